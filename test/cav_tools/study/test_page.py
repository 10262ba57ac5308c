import re
from dataclasses import replace

from studies import BRIEF

from cav_tools.batch.job import run_job
from cav_tools.batch.store import Store
from cav_tools.study.design import Design
from cav_tools.study.page import PAGE, write_study
from cav_tools.study.trials import Trials
from cav_traffic_sim.settings import TrafficState


def page_of(design, base, folder):
    with Store.begin(folder, "study", base) as store:
        for job in design.jobs(base):
            store.add(run_job(job))
        assert store.failed() == []
        write_study(store, Trials(store.finished()))
    return (folder / PAGE).read_text(encoding="utf-8")


def test_every_figure_of_the_paper_has_its_counterpart_inside_the_page(tmp_path):
    page = page_of(Design(seeds=2, states=[TrafficState.ONSET]), BRIEF, tmp_path)
    figures = {path.stem for path in tmp_path.glob("figures/*.svg")}
    assert figures == {
        "savings", "subject-0", "subject-20", "upstream-0", "upstream-20", "sweep",
        "example-speeds", "example-lanes-0", "example-lanes-20",
    }  # fmt: skip
    assert re.findall(r'(?:src|href)="(?!#|data:,)([^,"]*)', page) == ["data:image/svg+xml;base64"] * len(figures)
    assert "(0.3096)" in page, "the paper's table of an example trip"
    assert not re.search(r"[> ]nan[< %]", page)


def test_a_files_name_stays_text_and_the_papers_claims_are_not_put_to_it(tmp_path):
    leader = tmp_path / "<script>$x$.csv"
    leader.write_text("t,v\n0,20\n9,10\n")
    design = Design(seeds=1, sweep_seeds=0, states=[BRIEF.state], controllers=[BRIEF.controller], values_of_time=[0.0])
    page = page_of(design, replace(BRIEF, traffic=str(leader)), tmp_path / "out")
    assert "&lt;script&gt;$x$.csv" in page
    assert "<script" not in page
    assert "The paper finds" not in page
