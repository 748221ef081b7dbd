import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.support import require

# Chromium would load its own address bar and a spare process for each window, which doubles the cost of opening a page.
COSTLY = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,SpareRendererForSitePerProcess"
)
# Our list takes the place of Playwright's, which keeps Chromium steady and off the network.
PLAYWRIGHTS = (
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,"
    "LensOverlay,MediaRouter,PaintHolding,SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning,"
    "AvoidCorsURLLoaderRestartOnRedirect,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch"
)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    require(program, "needs Chromium: apt-get install chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(
            executable_path=program, args=[*quiet, f"--disable-features={COSTLY},{PLAYWRIGHTS}"]
        )


@pytest.fixture
def opened(browser):
    @contextmanager
    def open_page(path, anchor="", *, at=None, **options):
        """Offline. Fails on any console message, script error, dialog or request."""
        with browser.new_context(offline=True, **options) as context:
            troubles, tab = [], context.new_page()
            for event in ("console", "pageerror", "dialog"):
                tab.on(event, lambda trouble: troubles.append(trouble))
            tab.on("request", lambda request: request.is_navigation_request() or troubles.append(request))
            if at:
                tab.clock.install(time=at)
            tab.goto(path.as_uri() + anchor)
            yield tab
            assert not troubles

    return open_page
