"""The menu bar."""

from functools import cache

from imgui_bundle import imgui

from viewer.app import theme, widgets
from viewer.app.bench import Bench
from viewer.app.commands import MENUS
from viewer.formats.load import built_in_scenes
from viewer.scene.methods import LAYOUTS

_scenes = cache(built_in_scenes)


def draw(bench: Bench) -> None:
    if not imgui.begin_main_menu_bar():
        return
    for title, commands in MENUS.items():
        if title == "Help":
            _scene_menu(bench)
        if imgui.begin_menu(title):
            for command in commands:
                if command is None:
                    imgui.separator()
                elif imgui.menu_item(command.title, command.keys, command.checked(bench), command.enabled(bench))[0]:
                    command.run(bench)
            imgui.end_menu()
    _layouts(bench)
    imgui.end_main_menu_bar()


def _scene_menu(bench: Bench) -> None:
    if imgui.begin_menu("Scenes"):
        for name, summary in _scenes().items():
            if imgui.menu_item(name, summary, False)[0]:
                bench.open(name)
        imgui.end_menu()


def _layouts(bench: Bench) -> None:
    widths = [imgui.calc_text_size(layout.title).x + theme.em(1) for layout in LAYOUTS]
    spacing = imgui.get_style().item_spacing.x
    imgui.set_cursor_pos_x(max(imgui.get_cursor_pos_x(), imgui.get_window_width() - sum(widths) - 4 * spacing))
    for layout, width in zip(LAYOUTS, widths, strict=True):
        imgui.push_style_color(
            imgui.Col_.button, theme.ACCENT_DIM if layout.name == bench.window.layout else theme.PANEL
        )
        if imgui.button(layout.title, (width, 0)):
            bench.set_layout(layout.name)
        imgui.pop_style_color()
        widgets.tooltip(layout.summary)
