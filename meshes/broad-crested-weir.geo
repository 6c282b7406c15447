// A square-edged broad-crested weir with a free fall behind it, in section, on triangles.
// The bed is at y = 0 and the weir's upstream face at x = 0.
DefineConstant[
  height = 0.3,    // of the crest
  length = 0.4,    // of the crest
  head = 0.12,     // the head to make room for
  cells = 14       // over that head, on the crest
];
size = head / cells;
approach = 6 * head + height;
top = height + 1.35 * head;
end = length + 0.8 * head;
floor = height - 0.5 * head;

X[] = {-approach, 0, 0,      length, length, end,   end, -approach};
Y[] = {0,         0, height, height, floor,  floor, top, top};
For i In {0:7}
  Point(i + 1) = {X[i], Y[i], 0};
EndFor
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

// Fine over the crest and along the approach's surface, coarse in the pool.
Field[1] = Box;
Field[1].XMin = -0.5 * head; Field[1].XMax = length;
Field[1].YMin = height - 0.2 * head; Field[1].YMax = height + 1.05 * head;
Field[1].ZMin = -1; Field[1].ZMax = 1;
Field[1].VIn = size; Field[1].VOut = 4 * size; Field[1].Thickness = 2 * head;
Field[2] = Box;
Field[2].XMin = -approach; Field[2].XMax = 0;
Field[2].YMin = height + 0.8 * head; Field[2].YMax = height + 1.1 * head;
Field[2].ZMin = -1; Field[2].ZMax = 1;
Field[2].VIn = 1.8 * size; Field[2].VOut = 4 * size; Field[2].Thickness = head;
Field[3] = Min; Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Curve("inlet") = {8};
Physical Curve("bed") = {1:4};
Physical Curve("outlet") = {5, 6};
Physical Curve("top") = {7};
Physical Surface("fluid") = {1};
