import os
import shutil
import subprocess
from pathlib import Path

import pytest

needs_openssh = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="ssh-keygen is not installed")


def ssh_keygen(*arguments, **options):
    return subprocess.run(["ssh-keygen", *arguments], capture_output=True, **options)


def new_key(name, kind="ed25519", passphrase=""):
    ssh_keygen("-t", kind, "-N", passphrase, "-f", name, check=True)
    Path(f"{name}.signers").write_text(f"author@example.org {Path(f'{name}.pub').read_text()}")


@needs_openssh
def test_openssh_accepts_our_signature_of_exactly_these_bytes(cli):
    new_key("key")
    assert cli("bound", "chsh", "--certificate", "c.json", "--key", "key").code == 0
    command = "-Y", "verify", "-f", "key.signers", "-I", "author@example.org", "-n", "bell-certify", "-s", "c.json.sig"
    assert ssh_keygen(*command, input=Path("c.json").read_bytes()).returncode == 0
    assert ssh_keygen(*command, input=Path("c.json").read_bytes() + b" ").returncode != 0


@needs_openssh
@pytest.mark.parametrize(
    ("options", "code"),
    [(["-n", "bell-certify"], 0), (["-n", "bell-certify", "-O", "hashalg=sha256"], 0), (["-n", "file"], 1)],
)
def test_we_accept_opensshs_signatures_in_our_namespace(cli, options, code):
    new_key("key")
    cli("bound", "chsh", "--certificate", "c.json")
    os.remove("c.json.sig")
    ssh_keygen("-Y", "sign", "-f", "key", *options, "c.json", check=True)
    run = cli("verify", "c.json", "--signers", "key.signers")
    assert (run.code, "signed by author@example.org" in run.out) == (code, code == 0)


@needs_openssh
@pytest.mark.parametrize(
    ("kind", "passphrase", "complaint"), [("ecdsa", "", "not an Ed25519"), ("ed25519", "secret", "passphrase")]
)
def test_unusable_keys_are_named(cli, kind, passphrase, complaint):
    new_key("key", kind, passphrase)
    run = cli("bound", "chsh", "--certificate", "c.json", "--key", "key")
    assert (run.code, complaint in run.err, Path("c.json").exists()) == (2, True, False)


def test_a_key_is_made_once_and_kept_private(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    for name in ("a.json", "b.json"):
        cli("bound", "chsh", "--certificate", name)
    assert (tmp_path / "config/bell-certify/signing_key").stat().st_mode & 0o777 == 0o600
    assert Path("a.json.sig").read_bytes() == Path("b.json.sig").read_bytes()


def test_what_a_signature_means_with_and_without_signers(cli):
    from certify import Signer

    cli("bound", "chsh", "--certificate", "c.json")
    key = Signer.load().public_key
    assert "signer unauthenticated" in cli("verify", "c.json").out
    for line, code in (
        (f"me {key} a comment", 0),
        (f'me namespaces="git,bell-*" {key}', 0),
        (f'me namespaces="git" {key}', 1),
        (f'me namespaces="*,!bell-certify" {key}', 1),
        (f'me valid-before="20200101" {key}', 1),
        (f"me cert-authority {key}", 1),
        (f"#me {key}", 1),
        ("", 1),
    ):
        Path("signers").write_text(line + "\n")
        assert cli("verify", "c.json", "--signers", "signers").code == code, line

    Path("c.json").write_text(Path("c.json").read_text() + "\n")
    assert cli("verify", "c.json") == (1, "c.json: REJECTED: the signature is bad\n", "")
    Path("c.json.sig").write_text("junk")
    assert cli("verify", "c.json").code == 1
    os.remove("c.json.sig")
    assert "signature absent" in cli("verify", "c.json").out
    assert cli("verify", "c.json", "--signers", "signers").code == 1
