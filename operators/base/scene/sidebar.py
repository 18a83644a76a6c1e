"""Bring the Dynatile panel into view."""

from contextlib import suppress

import bpy

TAB = "Dynatile"
# A sidebar has tabs only once it has been drawn, so choosing one is tried this often, this far apart.
TRIES, PAUSE_SECONDS = 20, 0.1


def show_sidebar(context: bpy.types.Context) -> None:
    """Open the largest viewport's sidebar at our tab, unless the artist is in the Properties editor."""
    if not context.screen or (context.area and context.area.type == "PROPERTIES"):
        return
    views = [area for area in context.screen.areas if area.type == "VIEW_3D"]
    if not views:
        return
    view = max(views, key=lambda area: area.width * area.height)
    view.spaces.active.show_region_ui = True
    address, tries = view.as_pointer(), iter(range(TRIES))

    def choose_tab() -> float | None:
        # The editor may have been closed meanwhile, so it is looked for afresh.
        areas = [area for window in bpy.context.window_manager.windows for area in window.screen.areas]
        for region in (r for a in areas if a.as_pointer() == address for r in a.regions if r.type == "UI"):
            with suppress(AttributeError, TypeError):
                region.active_panel_category = TAB
                region.tag_redraw()
                return None
        return None if next(tries, None) is None else PAUSE_SECONDS

    bpy.app.timers.register(choose_tab)


def redraw() -> None:
    """Redraw the places that show progress."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if (area.type, region.type) in (
                    ("PROPERTIES", "WINDOW"),
                    ("VIEW_3D", "UI"),
                    ("IMAGE_EDITOR", "UI"),
                    ("CLIP_EDITOR", "UI"),
                    ("PREFERENCES", "WINDOW"),
                ):
                    region.tag_redraw()
    # The status bar is in no screen's areas. Setting its text is the one way to have it redrawn.
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set_internal(None)
