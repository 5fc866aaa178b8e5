# Where a Margules liquid splits (gap_count), and where it has two azeotropes (azeotrope_count).
name: margules-map
model: activity
parameters:
  equation: margules
  pressure_ratio: 1
grid:
  a21: {linspace: [-4, 4, 121]}
  a12: {linspace: [-4, 4, 121]}
