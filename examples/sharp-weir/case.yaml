# A thin-plate weir, 0.4 m high, passing 0.11 m²/s.
mesh: ../../meshes/sharp-crested-weir.geo
boundaries:
  inlet:  {type: inflow, discharge: 0.11}
  outlet: {type: outflow}
  top:    {type: atmosphere}
  bed:    {type: wall}
  plate:  {type: wall}
initial:
  water: [{box: {min: [-3, 0], max: [0, 0.55]}}]
time: {end: steady}
output:
  gauges: {upstream: [-0.7]}
