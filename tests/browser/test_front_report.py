"""The report of pictures between two optima."""

from selenium.webdriver.common.by import By


def test_a_front_is_drawn_with_its_pictures_and_a_joint_agreement_has_its_table(
    tmopt, write_scene, browser, tmp_path
):
    scenes = [write_scene(tmp_path / f"{i}.pfm", variant=i) for i in range(2)]
    options = "--metric", "cvvdp-tm,tmqi", "--agree", "--front", 4, "--joint", "--budget", 40
    tmopt("optimize", *scenes, "-o", tmp_path / "set", *options)
    browser.get((tmp_path / "set/index.html").as_uri())
    table = browser.find_elements(By.CSS_SELECTOR, ".joint")[-1].text
    assert "the mean scores agree" in table and "largest regret" in table

    browser.get((tmp_path / "set/index.html").as_uri() + "#scene-0")
    titles = [title.text for title in browser.find_elements(By.CSS_SELECTOR, ".front h4")]
    assert titles[0] == "1. best-cvvdp-tm" and titles[3] == "4. best-tmqi" and len(titles) == 4
    assert len(browser.find_elements(By.CSS_SELECTOR, ".front img")) == 4
    chart = browser.find_element(By.CSS_SELECTOR, "svg[aria-label^='tmqi against cvvdp-tm']")
    across = [float(dot.get_attribute("cx")) for dot in chart.find_elements(By.CSS_SELECTOR, ".measured[cx]")]
    assert len(across) == 4 and across == sorted(across, reverse=True)
    assert len(chart.find_elements(By.CSS_SELECTOR, ".chosen[cx]")) == 1
    assert browser.find_element(By.CSS_SELECTOR, ".regrets").text.startswith("Regret: ")
