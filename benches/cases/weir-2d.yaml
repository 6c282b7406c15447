# The flow of benches/openfoam/weir-2d. benches/peer.py supplies the mesh.
mesh: mesh2d.msh
turbulence: rng-k-epsilon
water: {density: 1000, viscosity: 0.001}
boundaries:
  inlet: {type: inflow, discharge: 0.06}
  outlet: {type: outflow}
  atmosphere: {type: atmosphere}
  walls: {type: wall}
initial:
  water: [{box: {min: [-2, -1], max: [0, 0.3]}}]
time: {end: 20}
output:
  every: 0.1
  gauges: {upstream: [-0.6]}
