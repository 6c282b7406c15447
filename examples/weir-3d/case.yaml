# A broad-crested weir half as wide as its channel, on tetrahedra. The mesh and the discharge are half
# of the whole.
mesh: ../../meshes/contracted-weir.geo
boundaries:
  inlet:  {type: inflow, discharge: 0.009}
  outlet: {type: outflow}
  top:    {type: atmosphere}
  centre: {type: symmetry}
  walls:  {type: wall, roughness: 0.0001}
initial:
  water: [{box: {min: [-2, 0, 0], max: [0, 1, 0.27]}}]
time: {end: steady}
output:
  gauges: {upstream: [-0.45, 0]}
