// Schäfer and Turek's (1996) cylinder in a channel, on triangles.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.002 ];  // of a cell on the cylinder
Rectangle(1) = {0, 0, 0, 2.2, 0.41};
Disk(2) = {0.2, 0.2, 0, 0.05};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

Field[1] = MathEval;
Field[1].F = Sprintf("%g * Min(1 + 25 * (Sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05), 5 + 4 * x)", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

e = 1e-4;
Physical Curve("inlet") = Curve In BoundingBox{-e, -1, -1, e, 1, 1};
Physical Curve("outlet") = Curve In BoundingBox{2.2 - e, -1, -1, 3, 1, 1};
Physical Curve("cylinder") = Curve In BoundingBox{0.1, 0.1, -1, 0.3, 0.3, 1};
Physical Curve("walls") = {Curve In BoundingBox{-1, -1, -1, 3, e, 1}, Curve In BoundingBox{-1, 0.41 - e, -1, 3, 1, 1}};
Physical Surface("fluid") = {3};
