"""The report of a set of clips, and the page of scores over time."""

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait


@pytest.fixture(scope="module")
def clip(tmp_path_factory, write_scene):
    folder = tmp_path_factory.mktemp("clip")
    for frame in range(8):
        write_scene(folder / f"{frame}.pfm", variant=frame // 4)
    return folder / "%d.pfm"


def play_first(tmopt, browser, clip, folder, *options):
    tmopt(
        "optimize",
        clip,
        "--fps",
        8,
        "--cuts",
        4,
        "--metric",
        "cvvdp-tm,psnr",
        "--budget",
        12,
        "-o",
        folder,
        *options,
    )
    browser.get((folder / "index.html").as_uri())
    browser.find_element(By.CSS_SELECTOR, "a.picture.clip").click()


def until(browser, condition):
    WebDriverWait(browser, 30, 0.02).until(lambda _: browser.execute_script(f"return {condition}"))


@pytest.mark.parametrize("bit_depth", [8, 16])
def test_an_mp4_plays_and_its_neighbour_takes_over_at_the_same_moment(
    tmopt, browser, clip, tmp_path, bit_depth
):
    play_first(tmopt, browser, clip, tmp_path, "--bit-depth", bit_depth)
    video = "document.querySelector('#viewer video')"
    until(browser, f"{video}.currentTime > 0.2 && {video}.videoWidth == 96")
    browser.execute_script(f"{video}.pause(); {video}.currentTime = 0.5")
    browser.find_element(By.CSS_SELECTOR, "#viewer .next").click()
    until(browser, f"{video}.src.endsWith('best-psnr.mp4') && {video}.readyState > 1")
    assert browser.execute_script(f"return [{video}.paused, {video}.currentTime]") == [True, 0.5]
    browser.switch_to.active_element.send_keys(Keys.ESCAPE)
    text = browser.find_element(By.TAG_NAME, "main").text
    assert "8 frames at 8 a second · 2 shots" in text and "Scores are of the whole clip" in text
    assert browser.find_elements(By.CSS_SELECTOR, "svg[aria-label='psnr against seconds']")


def test_numbered_frames_play(tmopt, browser, clip, tmp_path):
    play_first(tmopt, browser, clip, tmp_path, "--frames")
    image = "document.querySelector('#viewer .stage img')"
    until(browser, f"/000[3-7].png$/.test({image}.src) && {image}.naturalWidth == 96")


def test_the_page_of_scores_over_time_keeps_names_as_text(tmopt, browser, clip, tmp_path):
    test = tmp_path / "<img src=x>.mp4"
    tmopt("tonemap", clip, "--fps", 8, "-o", test)
    tmopt("score", clip, test, "--metric", "cvvdp-tm,psnr", "--over-time", tmp_path)
    browser.get((tmp_path / "over-time.html").as_uri())
    lines = browser.find_elements(By.CSS_SELECTOR, "polyline.line")
    assert [len(line.get_attribute("points").split()) for line in lines] == [8, 8]
    assert "<img src=x>.mp4" in browser.find_element(By.TAG_NAME, "main").text
    assert not browser.find_elements(By.TAG_NAME, "img")
