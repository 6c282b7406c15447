// A full-width thin-plate weir with an aerated nappe, in section, on triangles.
// The bed is at y = 0 and the plate's upstream face at x = 0. Its crest is bevelled at 60° downstream.
DefineConstant[
  height = 0.4,    // of the crest
  head = 0.15,     // the head to make room for
  cells = 50       // over that head, at the crest
];
size = head / cells;
approach = 5 * head + height;
plate = 0.06 * head;
top = height + 1.3 * head;
end = 1.3 * head;
floor = height - 0.6 * head;

X[] = {-approach, 0, 0,      plate,                    plate, end,   end, -approach};
Y[] = {0,         0, height, height - Sqrt(3) * plate, floor, floor, top, top};
For i In {0:7}
  Point(i + 1) = {X[i], Y[i], 0};
EndFor
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

// Cells grow away from the crest, but stay small along the surface.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * Min(1 + 4 * Sqrt(x^2 + (y - %g)^2) / %g, 14)", size, height, head);
Field[2] = Box;
Field[2].XMin = -approach; Field[2].XMax = 0;
Field[2].YMin = height + 0.8 * head; Field[2].YMax = height + 1.1 * head;
Field[2].ZMin = -1; Field[2].ZMax = 1;
Field[2].VIn = 5 * size; Field[2].VOut = 14 * size; Field[2].Thickness = head;
Field[3] = Min; Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Curve("inlet") = {8};
Physical Curve("bed") = {1};
Physical Curve("plate") = {2:4};
Physical Curve("outlet") = {5, 6};
Physical Curve("top") = {7};
Physical Surface("fluid") = {1};
