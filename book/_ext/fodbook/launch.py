"""Find the book's repository, so that a fork's links point at the fork."""

import os
import re
import subprocess
from pathlib import Path
from urllib.parse import quote

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

COLAB_BRANCH = "built-notebooks"  # Colab opens only what is on GitHub; see .ci/publish-notebooks

_ADDRESS = re.compile(
    r"(?:[a-z+]+://)?(?:[^@/]+@)?(?:www\.|ssh\.)?(github\.com|gitlab\.com)(?::\d+(?=/.+/))?[:/]"
    r"([\w.-]+(?:/[\w.-]+?)+?)(?:\.git)?/?"
)


def public_address(remote: str) -> str:
    """Return a GitHub or GitLab remote as a web address without credentials; any other as ""."""
    match = _ADDRESS.fullmatch(remote.strip())
    return f"https://{match[1]}/{match[2]}" if match else ""


def find_address(root: Path, configured: str) -> str:
    if setting := os.environ.get("BOOK_REPOSITORY") or configured:
        if not (address := public_address(setting)):
            raise ConfigError(
                "The repository setting is not a GitHub or GitLab address. Give BOOK_REPOSITORY, "
                "or repository.url in _config.yml, as https://github.com/OWNER/NAME."
            )
        return address
    if not (root / ".git").exists():  # a folder inside someone else's repository has no address
        return ""
    command = ["git", "-C", str(root), "config", "--get", "remote.origin.url"]
    try:
        return public_address(subprocess.run(command, capture_output=True, text=True).stdout)
    except FileNotFoundError:
        return ""


def configure(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    options["repository_url"] = find_address(Path(app.srcdir), options["repository_url"])
    options["repository_branch"] = os.environ.get("BOOK_BRANCH") or options["repository_branch"]
    # The theme hides its launch button in a menu, and offers none for a hand-out. Pages get
    # plain links from `binder_link` in its place.
    config.fodbook_hub = options["launch_buttons"]["binderhub_url"]
    options["launch_buttons"] = {}


def binder_link(config: Config, path: str) -> str:
    """Return the link that opens the tracked file `path` on Binder, or "" with no address."""
    options = config.html_theme_options
    if not options["repository_url"]:
        return ""
    host, project = options["repository_url"].removeprefix("https://").split("/", 1)
    source = f"gh/{project}" if host == "github.com" else f"gl/{quote(project, safe='')}"
    branch = quote(options["repository_branch"], safe="")
    return f"{config.fodbook_hub}/v2/{source}/{branch}?urlpath=lab/tree/{quote(path)}"


def colab_link(config: Config, notebook: str) -> str:
    """Return the link that opens a published notebook in Colab, or "" with no GitHub address."""
    _, found, project = config.html_theme_options["repository_url"].partition("//github.com/")
    place = f"{project}/blob/{COLAB_BRANCH}/{quote(notebook)}"
    return f"https://colab.research.google.com/github/{place}" if found else ""


def pip_address(config: Config) -> str:
    address, branch = (config.html_theme_options[f"repository_{k}"] for k in ("url", "branch"))
    return f"git+{address}.git@{quote(branch)}" if address else ""
