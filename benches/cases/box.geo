// An open box, 2 m long and 1 m high, and in 3D 1 m wide.
SetFactory("OpenCASCADE");
DefineConstant[
  dimension = 3,
  simplices = 0,  // 1 for triangles or tetrahedra
  size = 0.05,    // of an edge
  stretch = 1     // a hexahedron's width over its height
];
If (dimension == 2)
  Rectangle(1) = {0, 0, 0, 2, 1};
  lid[] = Curve In BoundingBox{-1, 0.999, -1, 3, 2, 1};
  rest[] = Curve{:};
  rest[] -= lid[];
  Physical Curve("top") = lid[];
  Physical Curve("walls") = rest[];
  Physical Surface("fluid") = {1};
Else
  Box(1) = {0, 0, 0, 2, 1, 1};
  lid[] = Surface In BoundingBox{-1, -1, 0.999, 3, 2, 2};
  rest[] = Surface{:};
  rest[] -= lid[];
  Physical Surface("top") = lid[];
  Physical Surface("walls") = rest[];
  Physical Volume("fluid") = {1};
EndIf

If (simplices)
  Mesh.MeshSizeMin = size;
  Mesh.MeshSizeMax = size;
  Mesh.Algorithm3D = 10;  // HXT, the fastest
Else
  edges[] = Curve{:};
  For n In {0:#edges[] - 1}
    box[] = BoundingBox Curve{edges[n]};
    span = box[3] - box[0] + box[4] - box[1] + stretch * (box[5] - box[2]);
    Transfinite Curve{edges[n]} = 1 + Round(span / size);
  EndFor
  Transfinite Surface{:};
  Recombine Surface{:};
  Transfinite Volume{:};
EndIf
