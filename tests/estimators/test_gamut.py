import functools
import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.spatial import ConvexHull, HalfspaceIntersection

from spectralsim._base.colours import angle_between
from spectralsim.estimators import Status, make_estimator
from spectralsim.estimators._gamut import polytope, programs
from spectralsim.estimators._gamut.constrained import Gamuts
from spectralsim.estimators._gamut.polytope import Polytope
from spectralsim.scenes import Observation, SceneSettings, SpectralTraining, draw_scenes


@pytest.fixture(scope="module")
def fitted(world):
    training = SpectralTraining(world)
    return lambda method="gamut", **settings: make_estimator(method, **settings).fit(training)


@pytest.fixture
def observe(world):
    return lambda count, **settings: (
        draw_scenes(world, SceneSettings(**settings), 3, range(count)).observation
    )


def feasible_sets(estimator, observation):
    return estimator.union([gamut.points(observation) for gamut in estimator.gamuts()], 0)


@functools.cache
def prepared_program(size):
    """With parameters, so that cvxpy compiles it once."""
    rows, offsets = cp.Parameter((size, 3)), cp.Parameter(size)
    return programs.largest_trace(rows, offsets), rows, offsets


def cvxpys_largest_trace(rows, offsets):
    spare = (1 << len(rows).bit_length()) - len(rows)
    problem, given_rows, given_offsets = prepared_program(len(rows) + spare)
    given_rows.value = np.pad(rows, ((0, spare), (0, 0)))
    given_offsets.value = np.pad(offsets, (0, spare), constant_values=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return problem.solve(cp.CLARABEL, warm_start=False)


def solid_of(sets, scene):
    return list(Polytope.each(sets, sets.largest_trace()))[scene]


def assert_reaches_cvxpys_optimum(sets):
    maps = sets.largest_trace()
    for scene, found in enumerate(maps):
        rows, offsets = sets.written_out(scene)
        found = found * sets.size(scene)
        best = cvxpys_largest_trace(rows, offsets)
        assert found.sum() == pytest.approx(best, rel=2e-5, abs=2e-5)
        assert (rows @ found - offsets).max() <= 1e-8 * max(1, found.sum())
    return maps


def hard_scenes(observe, surfaces):
    random, colours = np.random.default_rng(surfaces), observe(500, surfaces=surfaces).responses
    colours[:50] = colours[:50, :1]
    colours[50:100, 1:2] = 0
    colours[100:150] = random.random((50, surfaces, min(2, surfaces))) @ colours[100:150, :2]
    colours[150:200] = colours[150:200, :1] * random.random((50, surfaces, 1))
    colours[200:210, :, 2] = 0
    colours[210:260] += random.normal(0, 0.1, (50, surfaces, 3))
    colours *= 10 ** random.uniform(-6, 6, (500, 1, 1))
    return Observation.of_surfaces(colours)


@pytest.mark.parametrize("surfaces", [1, 2, 3, 5, 8])
def test_same_optimum_on_hard_scenes_at_any_exposure(fitted, observe, surfaces):
    maps = assert_reaches_cvxpys_optimum(feasible_sets(fitted(), hard_scenes(observe, surfaces))[0])
    assert 10 <= (~maps.any(axis=1)).sum() < 150


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("gamut", {"selection": "volume"}),
        ("edge-gamut", {"selection": "volume"}),
        ("offset-gamut", {}),
        ("offset-gamut", {"weight": 2.5}),
    ],
)
def test_same_lights_as_cvxpy_on_hard_scenes(fitted, observe, method, settings):
    observation = hard_scenes(observe, 3).take(np.r_[0:200:25, 210:280:10])
    fast, defined = (
        fitted(method, **settings, solver=each).predict(observation)
        for each in ("compiled", "cvxpy")
    )
    assert np.array_equal(fast.status, defined.status)
    assert angle_between(fast.lights, defined.lights).max() < 0.02


@pytest.mark.parametrize(
    ("corners", "best"),
    [
        ([[3, 0, 0], [0, 6, 0], [0, 0, 9]], [1, 2, 3]),
        ([[6, 0, 0], [4, 2, 0], [4, 0, 2]], [4, 1, 1]),
        ([[6, 0, 0], [4, 1, 1], [5, 0, 1]], [4, 1, 1]),
    ],
)
def test_the_largest_product_is_inside_a_face_on_an_edge_or_at_a_corner(corners, best):
    solid = Polytope(np.array([corners], float), None, None)
    assert polytope.largest_product(solid.faces) == pytest.approx(best)


@pytest.mark.parametrize("method", ["gamut", "edge-gamut", "gamut-intersection"])
@pytest.mark.parametrize("room", [32, 512])
def test_solid_has_the_volume_and_centre_of_qhulls(fitted, observe, monkeypatch, method, room):
    monkeypatch.setattr(polytope, "_USUAL_CELLS", room)
    estimator, compared = fitted(method, selection="mean"), 0
    for observation in (hard_scenes(observe, 3).take(slice(50, 200, 9)), observe(3, surfaces=30)):
        (sets,) = feasible_sets(estimator, observation)
        lights = estimator.predict(observation).lights
        for scene, solid in enumerate(Polytope.each(sets, sets.largest_trace())):
            # Some of these sets are a single ray, in which Qhull finds no inside.
            if solid is not None and np.ptp(solid.rays, axis=0).max() > 1e-6:
                rows, offsets = sets.written_out(scene)
                faces = solid.faces * sets.size(scene)
                inside = faces.mean(axis=(0, 1)) / 2
                hull = ConvexHull(
                    HalfspaceIntersection(np.c_[rows, -offsets], inside).intersections
                )
                assert np.abs(np.linalg.det(faces)).sum() / 6 == pytest.approx(hull.volume)
                triangles = hull.points[hull.simplices]
                centre = np.abs(np.linalg.det(triangles)) @ triangles.sum(axis=1)
                assert angle_between(lights[scene], estimator._canonical / centre) < 1e-4
                compared += 1
    assert compared > 10


@pytest.mark.parametrize(
    ("method", "selection", "degrees"),
    [
        ("gamut", "weighted-mean", 0.1),
        ("gamut", "median", 0.3),
        ("gamut-union", "mean", 0.1),
        ("gamut-2d", "mean", 0.05),
        ("gamut-2d", "median", 0.1),
    ],
)
def test_finer_samples_hardly_move_an_average(
    fitted, observe, monkeypatch, method, selection, degrees
):
    estimator, observation = fitted(method, selection=selection), observe(20, surfaces=4)
    usual = estimator.predict(observation).lights
    monkeypatch.setattr(polytope, "_COARSEST", 30)
    monkeypatch.setattr(polytope, "_FINEST", 30)
    monkeypatch.setattr("spectralsim.estimators._gamut.selection._WEISZFELD_STEPS", 60)
    assert 0 < angle_between(usual, estimator.predict(observation).lights).max() < degrees


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("edge-gamut", {}),
        ("gamut-intersection", {}),
        ("gamut", {"plausible": True}),
        ("gamut", {"margin": 0.02}),
        ("gamut-2d", {}),
    ],
)
def test_same_optimum_for_the_other_gamuts(fitted, observe, method, settings):
    for surfaces in (2, 6):
        assert_reaches_cvxpys_optimum(
            feasible_sets(fitted(method, **settings), observe(30, surfaces=surfaces, edges="ring"))[
                0
            ]
        )


@pytest.mark.parametrize(
    "settings",
    [{"surfaces": 30, "bits": 6}, {"read_noise": 0.02}, {"kind": "mondrian", "surfaces": 3}],
)
def test_solver_ends_where_a_whole_face_is_optimal(fitted, observe, settings):
    """In 2-D gamut mapping every map on the bounding plane has the same trace."""
    observation = observe(100 if "kind" in settings else 10_000, **settings)
    (sets,) = feasible_sets(fitted("gamut-2d", plausible=False), observation)
    traces = sets.largest_trace().sum(axis=1) * [sets.size(scene) for scene in range(len(sets))]
    assert set(traces.round(9)) <= {0, 1}


@pytest.mark.slow
def test_same_optimum_as_highs_on_the_barnard_data(sfu_world, sfu_training):
    gamut = make_estimator("gamut").fit(sfu_training)
    (sets,) = feasible_sets(
        gamut, draw_scenes(sfu_world, SceneSettings(surfaces=64), 0, range(150)).observation
    )
    for scene, found in enumerate(sets.largest_trace()):
        best = -linprog(-np.ones(3), *sets.written_out(scene)).fun
        assert found.sum() * sets.size(scene) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("gamut", {}),
        ("gamut", {"selection": "volume"}),
        ("edge-gamut", {"selection": "volume"}),
        ("gamut-union", {}),
        ("offset-gamut", {}),
    ],
)
def test_choosing_cvxpy_gives_the_same_lights(fitted, observe, method, settings):
    observation = observe(15, offset=0.5, edges="chain")
    fast, defined = (
        fitted(method, **settings, solver=each).predict(observation)
        for each in ("compiled", "cvxpy")
    )
    assert np.array_equal(fast.status, defined.status)
    assert angle_between(fast.lights, defined.lights).max() < 0.05


@pytest.mark.parametrize("method", ["gamut", "edge-gamut", "gamut-intersection", "gamut-2d"])
def test_polytope_reaches_as_far_as_cvxpy_in_every_direction(fitted, observe, method):
    (sets,) = feasible_sets(fitted(method), observe(4, edges="ring"))
    for scene in range(len(sets)):
        corners = solid_of(sets, scene).surface().reshape(-1, 3) * sets.size(scene)
        rows, offsets = sets.written_out(scene)
        d, direction = cp.Variable(3), cp.Parameter(3)
        problem = cp.Problem(cp.Maximize(direction @ d), [rows @ d <= offsets])
        for direction.value in np.random.default_rng(scene).normal(size=(6, 3)):
            assert (corners @ direction.value).max() == pytest.approx(
                problem.solve(cp.CLARABEL), abs=1e-5
            )


@pytest.mark.parametrize("method", ["gamut", "gamut-union"])
def test_averages_match_sampling_the_set(fitted, observe, world, method):
    observation = observe(1, surfaces=4, edges="chain")
    union = feasible_sets(fitted(method), observation)
    reach = max(sets.largest_trace().sum() for sets in union)
    maps = np.random.default_rng(0).uniform(0, reach, (1_500_000, 3))
    maps = maps[maps.sum(axis=1) < reach]
    inside = np.zeros(len(maps), bool)
    for sets in union:
        rows, offsets = sets.written_out(0)
        planes = np.c_[rows * sets.size(0), -offsets]
        corners = HalfspaceIntersection(
            planes, solid_of(sets, 0).surface().mean(axis=(0, 1))
        ).intersections
        hull = ConvexHull(corners).equations
        inside |= (maps @ hull[:, :3].T + hull[:, 3] <= 0).all(axis=1)
    maps = maps[inside]
    median = minimize(
        lambda each: angle_between(maps[:20_000], each).mean(),
        maps.mean(axis=0),
        method="Nelder-Mead",
    ).x
    expected = {
        "mean": maps.mean(axis=0),
        "weighted-mean": maps.prod(axis=1) @ maps,
        "median": median,
    }
    for selection, chosen in expected.items():
        found = fitted(method, selection=selection).predict(observation).lights[0]
        assert angle_between(found, world.whites[0] / chosen) < 0.4


def test_distance_to_a_lights_gamut_matches_cvxpy(world):
    training = SpectralTraining(world)
    points = np.random.default_rng(0).uniform(-0.1, 1, (12, 1, 3))
    shares = cp.Variable(len(training.colours), nonneg=True)
    for cones in (False, True):
        scaled = points / np.abs(points).max(axis=2, keepdims=True) if cones else points
        for point, found in zip(
            scaled[:, 0], Gamuts(list(training.responses), cones).misfits(points)[:, 2], strict=True
        ):
            distance = cp.sum_squares(shares @ training.responses[2] - point)
            best = cp.Problem(cp.Minimize(distance), [] if cones else [cp.sum(shares) <= 1]).solve(
                cp.CLARABEL
            )
            assert found == pytest.approx(best, abs=1e-6)


def test_all_pairs_follow_from_the_hulls_vertices(fitted, observe):
    observation, edges = observe(20, surfaces=60), fitted("edge-gamut")
    listed = edges.union([observation.edge_differences()[0]], 0)[0].largest_trace()
    assert feasible_sets(edges, observation)[0].largest_trace() == pytest.approx(listed)
    flat = replace(observation, responses=observation.responses * [1, 1, 0])
    listed = edges.union([flat.edge_differences()[0]], 0)[0].largest_trace()
    assert feasible_sets(edges, flat)[0].largest_trace() == pytest.approx(listed)


@pytest.mark.parametrize(
    ("edges", "surfaces"), [("chain", 8), ("ring", 8), ("all", 8), ("all", 100)]
)
def test_an_offset_does_not_move_edge_gamut(fitted, observe, edges, surfaces):
    plain, offset = (
        fitted("edge-gamut").predict(observe(200, edges=edges, surfaces=surfaces, offset=o))
        for o in (0, 0.3)
    )
    assert angle_between(plain.lights, offset.lights).max() < 1e-7


def test_offset_gamut_reports_a_scene_that_no_map_is_worth(fitted, observe):
    for noise, status in ((0, Status.OK), (0.5, Status.EMPTY)):
        assert (
            fitted("offset-gamut").predict(observe(10, read_noise=noise)).status == status
        ).all()


def test_empty_sets_are_reported(fitted, world):
    impossible = Observation.of_surfaces(
        [[[0.5, 0.01, 0.01], [0.01, 0.5, 0.01], [0.01, 0.01, 0.5]]]
    )
    white, relaxed = (fitted(empty=each).predict(impossible) for each in ("white", "relax"))
    assert (white.status[0], relaxed.status[0]) == (Status.EMPTY, Status.RELAXED)
    assert white.lights[0] == pytest.approx(world.whites[0])
    assert relaxed.lights.min() > 0 and angle_between(relaxed.lights, white.lights) > 0.1


@pytest.mark.parametrize(
    "method", ["gamut", "edge-gamut", "gamut-2d", "offset-gamut", "gamut-constrained"]
)
def test_a_scene_clipped_whole_is_a_counted_failure(fitted, observe, method):
    assert (fitted(method).predict(observe(3, clip=1e-3)).status == Status.NO_DATA).all()


def test_plausible_lights_stay_within_the_training_lights(fitted, observe, world):
    found = fitted(plausible=True).predict(observe(200, surfaces=1)).lights
    ratios, known = found[:, 0] / found[:, 2], world.whites[:, 0] / world.whites[:, 2]
    assert known.min() * 0.99 <= ratios.min() and ratios.max() <= known.max() * 1.01


def test_enlarged_gamut_is_never_empty_under_a_training_light(fitted, observe):
    observation = observe(100, surfaces=120)
    assert (fitted().predict(observation).status != Status.OK).any()
    assert (fitted(enlarge=True).predict(observation).status == Status.OK).all()


@pytest.mark.parametrize(("surfaces", "most"), [(8, 5.5), (1024, 2.7)])
def test_default_accuracy_on_the_barnard_data(sfu_world, sfu_training, surfaces, most):
    scenes = draw_scenes(sfu_world, SceneSettings(surfaces=surfaces), 0, range(2**20 // surfaces))
    found = make_estimator("gamut").fit(sfu_training).predict(scenes.observation)
    assert angle_between(found.lights, scenes.lights).mean() <= most
