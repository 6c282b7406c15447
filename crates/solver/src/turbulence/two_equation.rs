//! What all two-equation models share: the transport of k and of ε or ω, wall functions, inflows, and the free surface.
//! A model supplies only its [`Closure`].
//!
//! Two things keep false eddy viscosity from the surface. Stable stratification destroys k at the rate ν_t N²/0.85
//! (Devolder, Rauwoens and Troch 2017), and the eddy viscosity is limited where strain far exceeds rotation, as under waves
//! (Larsen and Fuhrman 2018).

use super::batch;
use super::closure::{CellTurbulence, Closure, SourceTerms, contraction};
use super::wall_function::{NearWall, ORIGIN_PER_GRAIN};
use crate::boundary::{Boundaries, Condition};
use crate::fields::K;
use crate::scalars::{NamedValues, ScalarModel};
use crate::settings::Settings;
use crate::state::{State, WallFunction};
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_fv::log_layer::{self, LogLayer};
use nappe_fv::wall_distance::{NearestWall, corner_wall_cells, wall_distances};
use nappe_fv::{
    AsVector, BoundaryField, CellField, CellProperties, Grid, Items, PackedGradient, Quantity, Source,
    TimeScheme, TransportEquation, Vector, WorkArray, for_cells, for_cells_pointwise,
};
use serde::{Deserialize, Serialize};

const BUOYANCY_PRANDTL: f32 = 0.85;
/// The buoyancy sink acts only below this share of the water's density. The water under a sharp surface is not
/// stratified, and would turn laminar.
const STRATIFIED_BELOW: f32 = 0.1;
/// Larsen and Fuhrman's λ₂.
const WAVE_LIMITER: f32 = 0.05;
/// The energy of fluid at rest, in m²/s², and the size of its eddies: ν_t is a twentieth of water's ν.
const CALM: (f32, f32) = (1e-8, 1e-3);
const MIN_ENERGY: f32 = 1e-14;

/// What the wall function on one face gives its cell.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct WallValues {
    area: f32,
    production: f32,
    scale: f32,
}

pub struct TwoEquation<C> {
    pub closure: C,
    /// Both have boundary values.
    pub k: CellField<f32>,
    scale: CellField<f32>,
    /// Of k and of the scale. They are empty if they are not needed, and between time steps.
    gradients: [WorkArray<PackedGradient>; 2],
    /// From the origin of the wall's law, and that wall's roughness. Empty unless the closure needs them.
    wall_distances: Vec<[f32; 2]>,
    walls: BoundaryField<WallValues>,
    /// Whether a cell has a boundary face.
    is_at_boundary: Vec<bool>,
    corner_cells: Vec<Option<NearestWall>>,
    /// Empty between steps.
    pub terms: WorkArray<SourceTerms>,
    /// What each cell's squared velocity gradient counts for; see [`log_layer::strain_share`].
    pub strain_shares: Vec<f32>,
    pub transport: TransportEquation,
    /// Zero without a free surface.
    gravity: Vector,
    has_surface: bool,
    /// An iteration keeps a share of its last gradients.
    is_iterated: bool,
    /// No eddy is larger than the mesh.
    largest_eddy: f32,
}

impl<C: Closure> TwoEquation<C> {
    pub fn start(closure: C, start: (&Settings, &Grid, &Boundaries, &mut State)) -> Box<dyn ScalarModel> {
        Box::new(Self::new(closure, start))
    }

    pub fn new(
        closure: C,
        (settings, grid, boundaries, state): (&Settings, &Grid, &Boundaries, &mut State),
    ) -> Self {
        let mesh = &grid.mesh;
        let transport =
            TransportEquation::new(settings.numerics.turbulence_convection, settings.numerics.strictness());
        let walls = |face: usize| boundaries.wall_roughness(mesh, face);
        let distances = wall_distances(mesh, &walls);
        let is_wall = |face: usize| walls(face).is_some();
        let layer = LogLayer::new(grid, &distances, ORIGIN_PER_GRAIN, is_wall, settings.numerics.convection);

        state.log_layer = Some(layer);
        let ambient = boundaries.ambient_turbulence();
        let [mut k, mut scale] = [(); 2].map(|()| CellField::new(mesh, 0.0).with_boundary(mesh, 0.0));
        for ((k, scale), velocity) in
            k.write().iter_mut().zip(&mut scale.write()[..]).zip(&state.velocity[..])
        {
            (*k, *scale) = from_intensity(&closure, velocity.length(), ambient);
        }
        let has_surface = settings.phases.has_free_surface();
        let from_origin =
            |wall: &NearestWall| [wall.distance + wall.roughness * ORIGIN_PER_GRAIN, wall.roughness];
        let mut model = Self {
            closure,
            k,
            scale,
            gradients: Default::default(),
            wall_distances: if C::NEEDS_WALL_DISTANCE {
                distances.iter().map(from_origin).collect()
            } else {
                Vec::new()
            },
            walls: BoundaryField::new(mesh, WallValues::default()),
            is_at_boundary: mesh
                .links
                .rows()
                .map(|links| links.iter().any(|link| link.other() >= mesh.cells()))
                .collect(),
            corner_cells: corner_wall_cells(mesh, &walls),
            terms: WorkArray::default(),
            strain_shares: vec![1.0; mesh.cells()],
            transport,
            gravity: if has_surface { settings.gravity.as_vector() } else { Vector::ZERO },
            has_surface,
            is_iterated: settings.numerics.relaxation.is_some(),
            largest_eddy: (mesh.extent().1 - mesh.extent().0).length() as f32,
        };
        if model.is_iterated {
            model.reserve_gradients(grid);
            model.gradients.iter_mut().for_each(|gradients| gradients.fill(PackedGradient::default()));
        }
        model.update_viscosity(grid, boundaries, state);
        model
    }

    fn reserve_gradients(&mut self, grid: &Grid) {
        if self.gradients[0].is_empty() && (C::CROSS_DIFFUSES || self.transport.needs_gradients(grid)) {
            self.gradients = [(); 2].map(|()| grid.workspace.array(grid.mesh.cells()));
        }
    }

    #[inline(always)]
    pub fn local(&self, state: &State, fluid: &CellProperties, cell: usize, share: f32) -> CellTurbulence {
        let (gradient, transposed) =
            (state.velocity_slopes[cell].gradient(), state.velocity_slopes[cell].gradient().transpose());
        let (stretching, spin) = (gradient + transposed, gradient - transposed);
        let (strain, rotation) =
            (0.5 * share * contraction(stretching, stretching), 0.5 * share * contraction(spin, spin));
        let [wall_distance, roughness] =
            if C::NEEDS_WALL_DISTANCE { self.wall_distances[cell] } else { [0.0; 2] };
        CellTurbulence {
            k: self.k[cell],
            scale: self.scale[cell],
            viscosity: fluid.viscosity / fluid.density,
            eddy_viscosity: fluid.eddy_viscosity,
            stretching,
            spin,
            strain,
            rotation,
            irrotational: if self.has_surface {
                WAVE_LIMITER * strain / (rotation + 1e-6 * strain + 1e-20)
            } else {
                0.0
            },
            wall_distance,
            roughness,
            gradients_product: 0.0,
        }
    }

    /// Sets what flows in. Elsewhere the gradient is zero.
    fn set_boundary_values(&mut self, grid: &Grid, boundaries: &Boundaries, state: &State) {
        let mesh = &*grid.mesh;
        let ((k, boundary_k), (scale, boundary_scale)) =
            (self.k.split_boundary(), self.scale.split_boundary());
        for (index, patch) in mesh.patches.iter().enumerate() {
            let (turbulence, first) = (boundaries.turbulence(index), patch.faces.start - mesh.interior_faces);
            parallel::each(
                patch.faces.len(),
                (&mut boundary_k[first..], &mut boundary_scale[first..]),
                |place, values| {
                    let face = patch.faces.start + place;
                    let (cell, slot) = mesh.sides(face);
                    let is_surface = matches!(boundaries.at(mesh, face), Condition::Surface { .. });
                    (*values.0, *values.1) = if state.flux[face] < 0.0 && !is_surface {
                        let speed = state.velocity[slot].length();
                        from_intensity(
                            &self.closure,
                            speed,
                            boundaries.turbulence_profile(index, place, speed).unwrap_or(turbulence),
                        )
                    } else {
                        (k[cell], scale[cell])
                    };
                },
            );
        }
    }

    /// A cell at a wall takes its production and scale from the wall function, marked by a negative loss.
    fn find_terms(&mut self, grid: &Grid, state: &State) {
        let (mesh, mut shares) = (&*grid.mesh, std::mem::take(&mut self.strain_shares));
        let (k_gradients, scale_gradients) = (&self.gradients[0][..], &self.gradients[1][..]);
        let layer = state.log_layer.as_ref().filter(|_| grid.needs_corrections());

        let terms = grid.workspace.cell_array(mesh, |terms| {
            batch::evaluate(
                (grid.pattern.rows(), (terms, &mut shares[..])),
                #[inline(always)]
                |cell| {
                    if state.is_void(cell) {
                        return None;
                    }
                    let fluid = &state.properties[cell];
                    let mut wall = WallValues::default();
                    for link in if self.is_at_boundary[cell] { &mesh.links[cell] } else { &[] } {
                        if let Some(face) = self.walls.get(link.other().wrapping_sub(mesh.cells())) {
                            wall.area += face.area;
                            wall.production += face.area * face.production;
                            wall.scale += face.area * face.scale;
                        }
                    }
                    let share = match layer {
                        Some(layer) => layer.strain_share(cell),
                        None if wall.area > 0.0 => 1.0,
                        None => strain_share(grid, state, cell),
                    };
                    let mut local = self.local(state, fluid, cell, share);
                    if C::CROSS_DIFFUSES {
                        local.gradients_product =
                            k_gradients[cell].gradient().dot(scale_gradients[cell].gradient());
                    }
                    let wall_scale = match self.corner_cells.get(cell) {
                        _ if wall.area > 0.0 => Some(wall.scale / wall.area),
                        Some(&Some(NearestWall { distance, roughness, .. })) => {
                            let speed = self.closure.friction_velocity(local.k);
                            Some(self.closure.scale_at_wall(
                                local.k,
                                &NearWall::new(distance, roughness, local.viscosity, speed),
                            ))
                        }
                        _ => None,
                    };
                    local.scale = wall_scale.unwrap_or(local.scale);
                    let production = (wall.area > 0.0).then(|| wall.production / wall.area);
                    let buoyancy_loss = self.buoyancy_loss(grid, state, cell);
                    Some((local, (share, wall_scale, production, buoyancy_loss)))
                },
                #[inline(always)]
                |local| self.closure.terms(local),
                #[inline(always)]
                |(terms, share), found| {
                    let Some((own, (own_share, wall_scale, production, buoyancy_loss))) = found else {
                        return *terms = SourceTerms::default();
                    };
                    let (scale_gain, scale_loss) =
                        wall_scale.map_or((own.scale_gain, own.scale_loss), |scale| (scale, -1.0));
                    let (production, k_loss) =
                        (production.unwrap_or(own.production), own.k_loss + buoyancy_loss);
                    (*terms, *share) =
                        (SourceTerms { production, k_loss, scale_gain, scale_loss, ..own }, own_share);
                },
            )
        });

        (self.terms, self.strain_shares) = (terms, shares);
    }

    /// The rate at which stratification destroys k.
    #[inline(always)]
    fn buoyancy_loss(&self, grid: &Grid, state: &State, cell: usize) -> f32 {
        let (fluid, limit) = (&state.properties[cell], STRATIFIED_BELOW * state.water.density as f32);
        if fluid.density >= limit {
            return 0.0;
        }
        let mut gradient = Vector::ZERO;
        for (link, weight) in grid.weighted_links(cell) {
            gradient += weight * (state.properties[link.other()].density - fluid.density);
        }
        let buoyancy = (limit - fluid.density) * self.gravity.dot(gradient).fast_max(0.0);
        fluid.eddy_viscosity * buoyancy / (limit * fluid.density * BUOYANCY_PRANDTL * self.k[cell])
    }

    fn update_viscosity(&mut self, grid: &Grid, boundaries: &Boundaries, state: &mut State) {
        let mesh = &*grid.mesh;
        for_cells_pointwise(mesh, (&mut self.k, &mut self.scale), |_, (k, scale)| {
            *k = k.fast_max(MIN_ENERGY);
            *scale = scale.fast_max(self.closure.scale_for(*k, self.largest_eddy));
        });
        let mut properties = std::mem::take(&mut state.properties);
        let mut viscosities = grid.workspace.array::<f32>(mesh.cells());
        batch::evaluate(
            (grid.pattern.rows(), &mut viscosities[..]),
            #[inline(always)]
            |cell| {
                (!state.is_void(cell)).then(
                    #[inline(always)]
                    || (self.local(state, &properties[cell], cell, self.strain_shares[cell]), ()),
                )
            },
            #[inline(always)]
            |local| self.closure.eddy_viscosity(local),
            #[inline(always)]
            |viscosity, found| *viscosity = found.map_or(0.0, |found| found.0),
        );
        for_cells(mesh, &mut properties.write()[..], |cell, fluid| {
            fluid.eddy_viscosity = if state.is_void(cell) { fluid.eddy_viscosity } else { viscosities[cell] };
        });

        let (cells, slots) = properties.split_boundary();
        let outputs = (slots, &mut state.wall_functions[..], &mut self.walls[..]);
        parallel::each(boundaries.conditions.len(), outputs, |index, (slot, function, values)| {
            let (face, cell) =
                (&grid.faces[mesh.interior_faces + index], mesh.sides(mesh.interior_faces + index).0);
            *slot = cells[cell];
            let Condition::Wall { velocity, roughness } = boundaries.conditions[index] else { return };
            let (k, viscosity) = (self.k[cell], slot.viscosity / slot.density);
            let speed = (state.velocity[cell] - velocity).reject_from(face.area()).length();
            // The energy knows of eddies brought from elsewhere, as where a flow reattaches. It lags behind
            // the shear in a young boundary layer, and falls short of it in the buffer layer.
            let sheared = function.map_or(0.0, |function| (function.friction * speed).sqrt());
            let wall = NearWall::new(
                face.span().length(),
                roughness,
                viscosity,
                self.closure.wall_velocity(k, self.scale[cell], viscosity).fast_max(sheared),
            );
            *function = Some(WallFunction { friction: wall.friction, slip: wall.slip() });
            *values = WallValues {
                area: face.area().length(),
                production: wall.production(speed),
                scale: self.closure.scale_at_wall(k, &wall),
            };
        });
        state.properties = properties;
    }
}

/// On an orthogonal mesh, from the viscosity's contrasts with the neighbours.
#[inline(always)]
fn strain_share(grid: &Grid, state: &State, cell: usize) -> f32 {
    let fluid = &state.properties[cell];
    let (molecular, mut contrasts) = (fluid.viscosity / fluid.density, 0.0);
    for link in &grid.mesh.links[cell] {
        let other = state.properties[link.other()].eddy_viscosity;
        contrasts += log_layer::contrast(molecular + fluid.eddy_viscosity, molecular + other);
    }
    log_layer::strain_share(contrasts)
}

/// The energy and scale of a stream with this speed, and this intensity and length of turbulence.
fn from_intensity(closure: &impl Closure, speed: f32, (intensity, length): (f32, f32)) -> (f32, f32) {
    let k = 1.5 * (intensity * speed).powi(2);
    let (k, length) = if k > CALM.0 { (k, length) } else { CALM };
    (k, closure.scale_for(k, length))
}

impl<C: Closure> TwoEquation<C> {
    /// The first half of a step, which finds `terms`.
    pub fn prepare(&mut self, grid: &Grid, boundaries: &Boundaries, state: &State, time_scheme: TimeScheme) {
        self.set_boundary_values(grid, boundaries, state);
        self.reserve_gradients(grid);
        let (density, old_share) =
            (|slot: usize| state.properties[slot].old_density, grid.old_gradient_share(time_scheme));
        for (gradients, field) in
            self.gradients.iter_mut().zip([&self.k, &self.scale]).filter(|own| !own.0.is_empty())
        {
            gradients.change_cells(&grid.mesh, |gradients| {
                grid.write_gradients(&state.voids, field, density, gradients, old_share)
            });
        }
        self.find_terms(grid, state);
    }

    /// The second half.
    pub fn solve(
        &mut self,
        grid: &Grid,
        boundaries: &Boundaries,
        state: &mut State,
        time_scheme: TimeScheme,
    ) -> Vec<f64> {
        let (convecting, terms) = (state.convecting(grid, time_scheme), &self.terms[..]);
        let is_implicit_in_k = C::GAIN_FOLLOWS_K && matches!(time_scheme, TimeScheme::Transient(_));
        let old_k =
            if is_implicit_in_k { parallel::collect(terms.len(), |cell| self.k[cell]) } else { Vec::new() };
        let k_source =
            |cell: usize| Source::Linear { gain: terms[cell].production, loss: terms[cell].k_loss };
        let of_k = self.transport.advance(
            convecting,
            &mut self.k,
            &self.gradients[0],
            |cell| terms[cell].k_diffusivity,
            k_source,
            None,
        );
        let scale_source = |cell: usize| {
            let SourceTerms { scale_gain, scale_loss, .. } = terms[cell];
            let growth = old_k.get(cell).map_or(1.0, |old| self.k[cell] / old);
            if scale_loss < 0.0 {
                // By a wall, ε ∝ k^1.5.
                Source::Fixed(scale_gain * growth * growth.sqrt())
            } else {
                Source::Linear { gain: scale_gain * growth, loss: scale_loss }
            }
        };
        let of_scale = self.transport.advance(
            convecting,
            &mut self.scale,
            &self.gradients[1],
            |cell| terms[cell].scale_diffusivity,
            scale_source,
            state.log_layer.as_ref(),
        );
        self.terms = WorkArray::default();
        if !self.is_iterated {
            self.gradients = Default::default();
        }
        self.update_viscosity(grid, boundaries, state);
        vec![of_k, of_scale]
    }
}

impl<C: Closure> ScalarModel for TwoEquation<C> {
    fn advance(
        &mut self,
        grid: &Grid,
        boundaries: &Boundaries,
        state: &mut State,
        time_scheme: TimeScheme,
    ) -> Vec<f64> {
        self.prepare(grid, boundaries, state, time_scheme);
        self.solve(grid, boundaries, state, time_scheme)
    }

    fn set_fields(
        &mut self,
        values: NamedValues,
        grid: &Grid,
        boundaries: &Boundaries,
        state: &mut State,
    ) -> bool {
        let mut is_set = false;
        for (name, field) in [(K.name, &mut self.k), (C::SCALE.name(), &mut self.scale)] {
            let Some(values) = values(name) else { continue };
            field.update_pointwise(|cell, value| *value = values[cell]);
            is_set = true;
        }
        if is_set {
            self.update_viscosity(grid, boundaries, state);
        }
        is_set
    }

    fn fields(&self) -> Vec<(&'static str, &[f32])> {
        vec![(K.name, &self.k), (C::SCALE.name(), &self.scale)]
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "k" => self.k, "scale" => self.scale, "walls" => self.walls);
        let relaxed = Some(&mut self.gradients).filter(|gradients| !gradients[0].is_empty());
        archive.optional("relaxed", relaxed, |[k, scale], archive| {
            archive.field("k_slopes", k, Items::Cells);
            archive.field("scale_slopes", scale, Items::Cells);
        });
    }
}
