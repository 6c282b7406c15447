# Case 1 of Hysing and others (2009). The bubble rises at up to 0.2417 m/s, and its centroid ends at 1.081 m.
# The column is full, so the run's warning that water touches the top does not apply.
mesh: ../../meshes/column.geo
turbulence: laminar
water: {density: 1000, viscosity: 10}
air: {density: 100, viscosity: 1}
gravity: [0, -0.98]
surface_tension: 24.5
boundaries:
  ends:  {type: wall}
  sides: {type: symmetry}
initial:
  level: 2
  air: [{sphere: {centre: [0.5, 0.5], radius: 0.25}}]
time: {end: 3}
