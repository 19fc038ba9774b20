"""Pixels from clicks in a matplotlib window."""

from typing import Any

from aismc_vision.settings import Pixel

_WITHOUT_WINDOWS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


class Clicks:
    """A left click adds a pixel, a right click removes the last, and Enter ends."""

    def __init__(self, figure: Any, frame: Any, request: str) -> None:
        self.pixels: list[Pixel] = []
        self.confirmed = False
        self._canvas = figure.canvas
        self._axes = figure.add_subplot()
        self._axes.imshow(frame[..., ::-1])
        self._axes.set_title(f"{request}\nZoom as you like. Right click undoes; Enter ends.")
        (self._marks,) = self._axes.plot([], [], "w+", markersize=16, scalex=False, scaley=False)
        self._canvas.mpl_connect("button_press_event", self._on_click)
        self._canvas.mpl_connect("key_press_event", self._on_key)
        self._canvas.mpl_connect("close_event", lambda _: self._canvas.stop_event_loop())

    def _on_click(self, event: Any) -> None:
        if event.inaxes is not self._axes or self._canvas.widgetlock.locked():  # zooming or panning
            return
        if event.button == 1:
            self.pixels.append((round(float(event.xdata), 1), round(float(event.ydata), 1)))
        else:
            del self.pixels[-1:]
        self._marks.set_data([u for u, _ in self.pixels], [v for _, v in self.pixels])
        self._canvas.draw_idle()

    def _on_key(self, event: Any) -> None:
        if event.key == "enter":
            self.confirmed = True
            self._canvas.stop_event_loop()


def ask_for_pixels(frame: Any, request: str) -> list[Pixel] | None:
    """The clicked pixels: None if there is no display, or none if the window is just closed."""
    from matplotlib import pyplot

    try:
        figure = pyplot.figure("AISMC", figsize=(10.0, 8.0), layout="constrained")
    except ImportError:  # MPLBACKEND names a toolkit that cannot start here
        return None
    try:
        if pyplot.get_backend().lower() in _WITHOUT_WINDOWS:
            return None
        clicks = Clicks(figure, frame, request)
        figure.show()
        figure.canvas.start_event_loop()
        return clicks.pixels if clicks.confirmed else []
    finally:
        pyplot.close(figure)
