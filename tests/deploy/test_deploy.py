import asyncio
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest
from prometheus_client.parser import text_string_to_metric_families

from roundlot.gateway.config.load import load
from tests.support.paths import ROOT
from tests.support.process import ADMIN, TOKEN
from tests.tools.live import running

DEPLOY = ROOT / "deploy"
ALERTS = (DEPLOY / "prometheus/alerts.yml").read_text()


def run(tool, *arguments):
    if not shutil.which(tool):
        pytest.skip(f"needs {tool}")
    done = subprocess.run([tool, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def variables(config):
    return re.findall(r'^\w+_env = "(\w+)"', config.read_text(), re.MULTILINE)


def loaded(config, monkeypatch):
    for name in variables(config):
        monkeypatch.setenv(name, "secret")
    return load(config)


@pytest.mark.parametrize("example", sorted(DEPLOY.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_example_loads(example, monkeypatch):
    config = loaded(example, monkeypatch)
    assert config.symbols
    assert config.ports


def test_the_image_and_compose_fit_the_containers_config(monkeypatch):
    file = DEPLOY / "container/venue.toml"
    config = loaded(file, monkeypatch)
    image, compose = (DEPLOY / "Dockerfile").read_text(), (DEPLOY / "compose.yaml").read_text()
    addresses = [port.listen for port in config.ports.values()]
    addresses += [config.feed.snapshot, config.feed.tcp, config.admin.listen]
    ports = {str(address.port) for address in addresses}
    assert set(re.search(r"^EXPOSE (.*)", image, re.MULTILINE)[1].split()) == ports
    assert set(re.findall(r'"127\.0\.0\.1:(\d+):\1"', compose)) == ports
    assert f"VOLUME {config.venue.data_dir}\n" in image
    assert f"- data:{config.venue.data_dir}\n" in compose
    assert re.findall(r"(\w+): \$\{\1:\?", compose) == variables(file)  # each with no value
    assert len(variables(file)) == len(config.ports) + 1


def test_the_image_copies_only_what_exists_and_is_not_ignored():
    copies = re.findall(r"^COPY (?!--)(.*) \S+$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    sources = " ".join(copies).split()
    kept = re.findall(r"^!(.*)", (DEPLOY.parent / ".dockerignore").read_text(), re.MULTILINE)
    assert sources == kept
    assert [source for source in sources if not (DEPLOY.parent / source).exists()] == []


def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "roundlot.service"
    text = (DEPLOY / unit.name).read_text()
    unit.write_text(text.replace("/opt/roundlot/bin", sysconfig.get_path("scripts")))
    # An unknown key is only a warning. The host's own units may have warnings too.
    assert unit.name not in run("systemd-analyze", "verify", unit)


def test_promtool_accepts_the_scrape_config_and_the_rules(tmp_path):
    folder = shutil.copytree(DEPLOY / "prometheus", tmp_path / "prometheus")
    (folder / "roundlot-token").write_text("token")
    output = run("promtool", "check", "config", folder / "prometheus.yml")
    assert f"{ALERTS.count('- alert:')} rules found" in output


def test_each_alert_fires_when_it_should():
    cases = DEPLOY / "prometheus/alerts_test.yml"
    tested = set(re.findall(r"alertname: (\w+)", cases.read_text()))
    assert tested == set(re.findall(r"- alert: (\w+)", ALERTS))
    assert "SUCCESS" in run("promtool", "test", "rules", cases)


async def test_the_alerts_name_metrics_that_the_venue_has(tmp_path):
    async with running(tmp_path, admin=ADMIN) as venue:
        reader, writer = await asyncio.open_connection(*venue.server.bound["admin"])
        writer.write(f"GET /metrics HTTP/1.0\r\nAuthorization: Bearer {TOKEN}\r\n\r\n".encode())
        page = (await reader.read()).decode().partition("\r\n\r\n")[2]
        writer.close()
    samples = [s for family in text_string_to_metric_families(page) for s in family.samples]
    served = {sample.name for sample in samples}
    served |= {f'{s.name}{{{k}="{v}"}}' for s in samples for k, v in s.labels.items()}
    used = set(re.findall(r"\broundlot_\w+(?:\{.*?\})?", ALERTS))
    if sys.platform == "linux":
        used |= set(re.findall(r"\bprocess_\w+", ALERTS))
    assert used
    assert used - served == set()
