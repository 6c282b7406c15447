// A broad-crested weir narrower than its channel, on tetrahedra. Half is drawn: y = 0 is the centre plane.
// The bed is at z = 0 and the weir's upstream face at x = 0.
SetFactory("OpenCASCADE");
DefineConstant[
  channel = 0.6,   // width
  width = 0.3,     // of the crest
  height = 0.15,   // of the crest
  length = 0.25,   // of the crest
  head = 0.12,     // the head to make room for
  cells = 8        // over that head, on the crest
];
size = head / cells;
approach = 5 * head + height;
top = height + 1.3 * head;
end = length + 0.7 * head;
floor = height - 0.5 * head;

Box(1) = {-approach, 0, 0, approach, channel / 2, top};
Box(2) = {0, 0, height, length, width / 2, top - height};
Box(3) = {length, 0, floor, end - length, width / 2 + 0.3 * head, top - floor};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};

// Fine in the throat and along the approach's surface, coarse in the pool.
Field[1] = Box;
Field[1].XMin = -0.2 * head; Field[1].XMax = length;
Field[1].YMin = 0; Field[1].YMax = width / 2;
Field[1].ZMin = height; Field[1].ZMax = height + head;
Field[1].VIn = size; Field[1].VOut = 4 * size; Field[1].Thickness = 2 * head;
Field[2] = Box;
Field[2].XMin = -approach; Field[2].XMax = 0;
Field[2].YMin = 0; Field[2].YMax = channel;
Field[2].ZMin = height + 0.8 * head; Field[2].ZMax = height + 1.1 * head;
Field[2].VIn = 2.2 * size; Field[2].VOut = 4 * size; Field[2].Thickness = head;
Field[3] = Min; Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;

e = 1e-4; far = 1e3;
inlet[] = Surface In BoundingBox{-far, -far, -far, e - approach, far, far};
lid[] = Surface In BoundingBox{-far, -far, top - e, far, far, far};
centre[] = Surface In BoundingBox{-far, -far, -far, far, e, far};
outlet[] = Surface In BoundingBox{length - e, -far, -far, far, far, far};
outlet[] -= {lid[], centre[], Surface In BoundingBox{length - e, -far, -far, length + e, far, far}};
walls[] = Abs(Boundary{Volume{4};});
walls[] -= {inlet[], lid[], centre[], outlet[]};
Physical Surface("inlet") = inlet[];
Physical Surface("outlet") = outlet[];
Physical Surface("top") = lid[];
Physical Surface("centre") = centre[];
Physical Surface("walls") = walls[];
Physical Volume("fluid") = {4};
