"""`aismc calibrate`: set up the overhead camera, one step at a time."""

from pathlib import Path
from typing import Annotated, Any

import typer

from aismc_control.errors import InputError
from aismc_control.files.spec import changed, validate
from aismc_vision.calibration.camera_file import camera_so_far, save_camera
from aismc_vision.readiness import missing_step
from aismc_vision.settings import NO_LENS, TOPIC, Pixel, Rim, TrackerSettings
from aismc_vision.typed_values import numbers, pixels

app = typer.Typer(
    help="Set up the overhead camera: lens, pose, colours, then latency. Or another pose source.",
    add_completion=False,
)

_DEFAULT_FILE = Path("camera.yaml")
_SOURCE_FILE = Path("pose_source.yaml")
_OFF_CENTRE = 0.1  # share of the picture; a width and height swapped give more
Config = Annotated[Path, typer.Option(help="The camera file to write or update, or a lab config.")]
Source = Annotated[
    str | None,
    typer.Argument(
        help="A device, stream URL, video, picture or 'topic'; by default the config's source."
    ),
]


@app.callback(invoke_without_command=True)
def _steps(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


@app.command()
def lens(
    pictures: Annotated[
        list[Path] | None, typer.Argument(help="Pictures of a chessboard, a folder, or a video.")
    ] = None,
    board: Annotated[str, typer.Option(help="Inner corners, across and down.")] = "9x6",
    existing: Annotated[
        Path | None,
        typer.Option("--from", help="A calibration by ROS, OpenCV or Kalibr, or an .npz."),
    ] = None,
    config: Config = _DEFAULT_FILE,
    resolution: Annotated[
        str | None, typer.Option(metavar="WIDTHxHEIGHT", help="If the file does not state it.")
    ] = None,
    camera: Annotated[
        str | None, typer.Option(help="Which of a Kalibr file's cameras, such as cam1.")
    ] = None,
) -> None:
    """The lens, from chessboard pictures or an existing calibration."""
    from aismc_vision.calibration.chessboard import fit_lens
    from aismc_vision.calibration.lens_files import read_lens
    from aismc_vision.calibration.pictures import lens_picture
    from aismc_vision.calibration.rim import with_mount

    if bool(pictures) == bool(existing):
        raise InputError("give either pictures of a chessboard, or --from FILE")
    if pictures and (resolution or camera):
        raise InputError("--resolution and --camera go with --from")
    settings = camera_so_far(config)
    corners: list[Any] = []
    if existing:
        size = numbers(resolution, "--resolution", "WIDTH,HEIGHT") if resolution else ()
        found = read_lens(existing, size, camera)
    else:
        across, down = numbers(board, "--board", "ACROSS,DOWN")
        if not all(3 <= count <= 50 and count.is_integer() for count in (across, down)):
            raise InputError(f"--board takes two whole numbers from 3 to 50; got '{board}'")
        found, miss, corners, count = fit_lens(pictures or [], (int(across), int(down)))
        typer.echo(f"Board found in {len(corners)} of {count} pictures, and fits to {miss:.2f} px")
    (width, height), (fx, fy), (cx, cy) = found.resolution, found.focal, found.centre
    distortion = ", ".join(f"{value:.4g}" for value in found.distortion) or "none"
    typer.echo(f"Lens at {width}×{height}: focal {fx:.1f}, {fy:.1f}; centre {cx:.1f}, {cy:.1f}")
    typer.echo(f"Distortion: {distortion}")
    if max(abs(cx / width - 0.5), abs(cy / height - 0.5)) > _OFF_CENTRE:
        typer.echo("warning: the centre is far from the picture's middle. Is the resolution right?")
    settings = changed(settings, lens=found, resolution=settings.resolution or found.resolution)
    if settings.rim:  # the camera's pose depends on the lens, so fit it again
        settings, _ = with_mount(settings, settings.rim)
    _save(config, settings, "lens", lens_picture(found, corners))


@app.command()
def pose(
    size: Annotated[
        str | None, typer.Option(metavar="X,Y", help="Between the rim's corners, m.")
    ] = None,
    rim_height: Annotated[
        float | None, typer.Option(help="Of the rim above the water, m. Required.")
    ] = None,
    source: Source = None,
    corner: Annotated[
        list[str] | None,
        typer.Option(metavar="U,V", help="Four times, clockwise; first the +x wall's two ends."),
    ] = None,
    camera_height: Annotated[
        float | None, typer.Option(help="Above the water, m. Stands in for a lens calibration.")
    ] = None,
    config: Config = _DEFAULT_FILE,
    diameter: Annotated[
        float | None,
        typer.Option(help="Of a round rim, m. Four evenly spaced marks on it are the corners."),
    ] = None,
) -> None:
    """Where the camera is, from the four corners of the rim, or four marks on a round one."""
    from aismc_vision.calibration.pictures import pose_picture
    from aismc_vision.calibration.rim import lens_from_height, square_in, with_mount
    from aismc_vision.geometry.camera import camera_of
    from aismc_vision.geometry.scaling import scaled_settings, size_of

    if (size is None) == (diameter is None):
        raise InputError("give either --size X,Y, or --diameter for a round tank")
    if rim_height is None:
        raise InputError("give --rim-height, the rim's height above the water in m")
    if diameter is not None and not 0.0 < diameter < 60.0:
        raise InputError(f"--diameter takes metres, above 0 and under 60; got {diameter:g}")
    sides = square_in(diameter) if diameter else numbers(size or "", "--size", "X,Y")
    content = {"size": sides, "height": rim_height, "diameter": diameter}
    settings, frame = _first_frame(camera_so_far(config), source)
    if settings.lens is None and camera_height is None:
        raise InputError(f"{NO_LENS}, or give --camera-height")
    if settings.lens and settings.lens.distortion and camera_height is not None:
        raise InputError("the lens is calibrated, so leave out --camera-height")
    request = "Click the rim's four corners clockwise, starting with the two ends of the +x wall"
    if diameter:
        request = "Click the rim's four marks clockwise; +x points between the first two"
    corners = pixels(corner, "--corner") or _clicks(frame, request, "--corner", config)
    if len(corners) != 4:
        raise InputError(f"the rim has four corners; got {len(corners)}")
    rim = validate(Rim, {**content, "corners": corners}, "rim")
    settings = scaled_settings(changed(settings, rim=None), size_of(frame))
    if camera_height is not None:
        settings = changed(settings, lens=lens_from_height(rim, size_of(frame), camera_height))
    settings, miss = with_mount(settings, rim)
    camera = camera_of(settings)
    x, y, z = camera.mount.position
    typer.echo(f"Camera {-z:.3f} m above the water, at x {x:+.3f}, y {y:+.3f} m")
    error = 1e3 * camera.mount.error
    typer.echo(f"Corners fit to {miss:.2f} px; their error may move positions by {error:.1f} mm")
    _save(config, settings, "pose", pose_picture(frame, camera, rim))


@app.command()
@app.command("colors", hidden=True)
def colours(
    source: Source = None,
    pick: Annotated[
        list[str] | None, typer.Option(metavar="U,V", help="A marker's pixel; once a marker.")
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,Z", help="Each marker's place: m forward, right and down."),
    ] = None,
    config: Config = _DEFAULT_FILE,
) -> None:
    """The markers' colours, from a click on each, with the vehicle in the water."""
    from aismc_vision.calibration.pictures import colours_picture
    from aismc_vision.detection.learning import with_picks
    from aismc_vision.detection.marker_quality import warnings

    places = [numbers(text, "--at", "X,Y,Z") for text in at or ()]
    settings, frame = _first_frame(camera_so_far(config), source)
    request = "Click the middle of each marker"
    picks = pixels(pick, "--pick") or _clicks(frame, request, "--pick", config)
    if places and len(places) != len(picks):
        raise InputError(f"{len(picks)} markers were picked, so give --at that many times")
    settings = with_picks(settings, frame, picks, places)
    for number, marker in enumerate(settings.markers, 1):
        red, green, blue = map(round, marker.colour)
        typer.echo(
            f"Marker {number}: red {red}, green {green}, blue {blue}; "
            f"{2 * marker.size:.0f} px across; look-alikes to ignore: {len(marker.decoys)}"
        )
    for line in warnings(frame, settings.markers):
        typer.echo(line)
    _save(config, settings, "colours", colours_picture(frame, settings.markers))


@app.command()
def latency(
    recording: Annotated[Path, typer.Argument(help="A run folder, or a bag: imu, camera/pose.")],
    recorded_with: Annotated[
        float | None, typer.Option(help="For a bare bag: the tracker's latency at the time, s.")
    ] = None,
    config: Config = _DEFAULT_FILE,
) -> None:
    """The camera's latency, from a recording of the vehicle turning to and fro."""
    from aismc_bringup.recording.reader import read_run
    from aismc_vision.calibration.latency import fit_lag
    from aismc_vision.calibration.pictures import latency_picture

    settings, run = camera_so_far(config), read_run(recording)
    if recorded_with is None:
        if not (run.config and run.config.tracker):
            raise InputError(
                f"{recording} does not say what latency its stamps allow for; "
                "give --recorded-with SECONDS"
            )
        recorded_with = run.config.tracker.latency
    fit = fit_lag(run.attitude, run.camera)
    settings = changed(settings, latency=round(recorded_with + fit.lag, 3))
    typer.echo(
        f"Latency {1e3 * settings.latency:.0f} ± {max(1e3 * fit.error, 1.0):.0f} ms; "
        f"the recording allowed for {1e3 * recorded_with:.0f} ms"
    )
    _save(config, settings, "latency", latency_picture(fit, recorded_with))


@app.command("source")
def _pose_source(
    recording: Annotated[
        Path | None,
        typer.Argument(help="A run folder or a bag, with imu, pressure and the source."),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,DEPTH,YAW",
            help="A place, m and degrees; add PITCH,ROLL if not level. Three or more, or with a"
            " recording its start, by default mid-tank with the nose along x.",
        ),
    ] = None,
    topic: Annotated[str | None, typer.Option(help="On which the source publishes.")] = None,
    height: Annotated[
        float | None, typer.Option(help="Of the tracked point above the centre of gravity, m.")
    ] = None,
    vehicle: Annotated[
        str | None, typer.Option(help="For a bare bag: a vehicle file, for its depth sensor.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The file to write or update.")] = _SOURCE_FILE,
    body: Annotated[
        str | None, typer.Option(help="The vehicle's name, on /tf or in an array of bodies.")
    ] = None,
) -> None:
    """Motion capture or an odometry: where the tank and the tracked body are."""
    from aismc_bringup.source_calibration.calibration import calibrate

    for line in calibrate(recording, at or [], topic, height, vehicle, out, body):
        typer.echo(line)


def _first_frame(settings: TrackerSettings, source: str | None) -> tuple[TrackerSettings, Any]:
    """The settings and the source's first frame. A live source is saved as the one to fly with."""
    from aismc_vision.sources.capture import Video, is_live

    source = source or settings.source
    if source == TOPIC or is_live(source):
        settings = changed(settings, source=source)
    if source != TOPIC:
        return settings, Video(source, settings.resolution).first
    try:
        from aismc_vision.sources.snapshot_node import snapshot
    except ImportError:
        raise InputError("ROS is not installed here; name a device, video or picture") from None
    return settings, snapshot()


def _clicks(frame: Any, request: str, flag: str, config: Path) -> list[Pixel]:
    from aismc_vision.calibration.clicks import ask_for_pixels
    from aismc_vision.calibration.pictures import ruled_picture

    clicked = ask_for_pixels(frame, request)
    if clicked is None:
        ruled = _save_picture(config, "frame", ruled_picture(frame))
        raise InputError(f"no display to click on; read the pixels off {ruled} and give {flag} U,V")
    if not clicked:
        raise InputError("nothing was clicked, or the window was closed before Enter")
    return clicked


def _save(config: Path, settings: TrackerSettings, step: str, picture: Any) -> None:
    written = save_camera(config, settings)
    typer.echo(f"Wrote {written}; check it by {_save_picture(written, step, picture)}")
    if lacking := missing_step(settings):
        typer.echo(f"Next: {lacking}")


def _save_picture(config: Path, step: str, picture: Any) -> Path:
    from aismc_vision.drawing import save_picture

    path = config.with_name(f"{config.stem}-{step}.png")
    save_picture(path, picture)
    return path
