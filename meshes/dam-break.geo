// MARIN's dam-break tank with its box (Kleefsman et al. 2005). The tank ends at x = 0 behind the box.
SetFactory("OpenCASCADE");
DefineConstant[
  size = 0.025,    // of a cell
  tetrahedra = 0   // 0 for hexahedra
];
X[] = {0, 0.6635, 0.8245, 3.22};
Y[] = {-0.5, -0.2015, 0.2015, 0.5};
Z[] = {0, 0.161, 1};

If (tetrahedra)
  Box(1) = {X[0], Y[0], Z[0], X[3], Y[3] - Y[0], Z[2]};
  Box(2) = {X[1], Y[1], Z[0], X[2] - X[1], Y[2] - Y[1], Z[1]};
  BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
  // These edges give about as many tetrahedra as `size` gives hexahedra, with the finer ones low down.
  Field[1] = MathEval;
  Field[1].F = Sprintf("%g * (1.2 + 1.4 * z)", size);
  Background Field = 1;
  Mesh.MeshSizeExtendFromBoundary = 0;
Else
  For block In {0:17}
    i = block % 3; j = Floor(block / 3) % 3; k = Floor(block / 9);
    If (block != 4)
      Box(block + 1) = {X[i], Y[j], Z[k], X[i + 1] - X[i], Y[j + 1] - Y[j], Z[k + 1] - Z[k]};
    EndIf
  EndFor
  Coherence;
  edges[] = Curve{:};
  For n In {0:#edges[] - 1}
    box[] = BoundingBox Curve{edges[n]};
    Transfinite Curve{edges[n]} = 1 + Round((box[3] + box[4] + box[5] - box[0] - box[1] - box[2]) / size);
  EndFor
  Transfinite Surface{:};
  Recombine Surface{:};
  Transfinite Volume{:};
EndIf

lid[] = Surface In BoundingBox{-1, -1, Z[2] - 1e-3, 4, 1, 2};
rest[] = Abs(CombinedBoundary{Volume{:};});
rest[] -= lid[];
Physical Surface("top") = lid[];
Physical Surface("walls") = rest[];
Physical Volume("fluid") = Volume{:};
