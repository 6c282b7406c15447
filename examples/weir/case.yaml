# A broad-crested weir, 0.3 m high and 0.4 m long, passing 0.06 m²/s.
mesh: ../../meshes/broad-crested-weir.msh
boundaries:
  inlet:  {type: inflow, discharge: 0.06}
  outlet: {type: outflow}
  top:    {type: atmosphere}
  bed:    {type: wall, roughness: 0.0001}
initial:
  water: [{box: {min: [-2, 0], max: [0, 0.41]}}]
time: {end: steady}
output:
  gauges: {upstream: [-0.5]}
