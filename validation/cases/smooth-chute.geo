// A straight chute in section, on quadrilaterals. A slot at its top lets the water in. The bed begins at the origin.
DefineConstant[
  degrees = 30,
  length = 15,
  slot = 0.04,    // its height
  height = 0.32,  // of the mesh, normal to the bed
  cells = 10      // over the slot's height
];
size = slot / cells * Mesh.MeshSizeFactor;
Mesh.MeshSizeFactor = 1;
c = Cos(degrees * Pi / 180);
s = Sin(degrees * Pi / 180);
normals[] = {0, slot, height};
For j In {0:2}
  Point(1 + j) = {normals[j] * s, normals[j] * c, 0};
  Point(4 + j) = {normals[j] * s + length * c, normals[j] * c - length * s, 0};
  Line(1 + j) = {1 + j, 4 + j};
EndFor
For j In {0:1}
  Line(4 + j) = {1 + j, 2 + j};
  Line(6 + j) = {4 + j, 5 + j};
  Curve Loop(1 + j) = {1 + j, 6 + j, -2 - j, -4 - j};
  Plane Surface(1 + j) = {1 + j};
EndFor
Transfinite Curve{1:3} = 1 + Round(length / (20 * size));
Transfinite Curve{4, 6} = 1 + Round(slot / size);
// Above the slot, the cells grow to three times their size.
count = Round((height - slot) * Log(3) / (2 * size));
Transfinite Curve{5, 7} = 1 + count Using Progression 3^(1 / count);
Transfinite Surface{:};
Recombine Surface{:};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {6, 7};
Physical Curve("bed") = {1};
Physical Curve("top") = {3, 5};
Physical Surface("fluid") = {1, 2};
