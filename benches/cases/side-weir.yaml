# The flow of benches/openfoam/side-weir. benches/peer.py supplies the mesh.
mesh: mesh.msh
turbulence: rng-k-epsilon
water: {density: 1000, viscosity: 0.001}
air: {density: 1.2, viscosity: 0.000018}
boundaries:
  inlet: {type: inflow, discharge: 0.01183}
  outlet: {type: outflow, level: 0.108}
  spill: {type: outflow}
  atmosphere: {type: atmosphere}
  walls: {type: wall}
initial:
  water: [{box: {min: [-2, 0, 0], max: [2, 1, 0.108]}}]
  velocity: [0.383, 0, 0]
time: {end: 2}
output: {every: 0.25}
