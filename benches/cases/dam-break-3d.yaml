# The flow of benches/openfoam/dam-break-3d and dam-break-tet. benches/peer.py supplies the mesh.
mesh: mesh.msh
turbulence: laminar
water: {density: 1000, viscosity: 0.001}
air: {density: 1.2, viscosity: 0.000018}
boundaries:
  atmosphere: {type: atmosphere}
  walls: {type: wall}
initial:
  water: [{box: {min: [1.992, -1, -1], max: [4, 1, 0.55]}}]
time: {end: 1}
output:
  every: 0.25
  gauges: {H1: [0.496, 0.001], H2: [0.992, 0.001], H3: [1.488, 0.001], H4: [2.638, 0.001]}
