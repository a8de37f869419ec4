"""TLS comes from Dask's configuration alone."""

import datetime

import dask.config
import distributed  # noqa: F401  (its defaults must be loaded before a test overrides some)
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from distsim.core.options import ClusterOptions
from distsim.runtime.start import open_runtime
from tests.real_cluster import RealCluster
from tests.running import LES_MISERABLES, fail, succeed


def throwaway_identity(path):
    """A key and its self-signed certificate, in one file."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, path.stem)])
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem, unencrypted = serialization.Encoding.PEM, serialization.NoEncryption()
    path.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, unencrypted)
        + builder.sign(key, hashes.SHA256()).public_bytes(pem)
    )
    return str(path)


def settings(identity):
    comm = {"require-encryption": True, "tls.ca-file": identity}
    comm |= {f"tls.{role}.cert": identity for role in ("scheduler", "worker", "client")}
    return {f"distributed.comm.{key}": value for key, value in comm.items()}


def as_environment(settings):
    return {
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): str(value)
        for key, value in settings.items()
    }


def test_a_trusted_client_runs_and_a_stranger_is_told_why_not(tmp_path):
    trusted, stranger = (throwaway_identity(tmp_path / name) for name in ("ours.pem", "other.pem"))
    inherited = as_environment(settings(trusted))
    del inherited["DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT"]
    with RealCluster(tmp_path / "cluster", "--protocol", "tls", environment=inherited) as cluster:
        assert cluster.address.startswith("tls://127.0.0.1:")
        cluster.add_workers("")
        job = ("topk", LES_MISERABLES, "-o", tmp_path / "out", "--measure", "simrank")
        job += ("--scheduler", cluster.address)
        with dask.config.set(settings(stranger)):
            assert "TLS" in fail(1, *job, "--timeout", 1)
        assert "TLS" in fail(2, *job, "--timeout", 1)
        with dask.config.set(settings(trusted)):
            assert succeed(*job)["rows"] == 770


def test_local_workers_use_it_too(tmp_path):
    with (
        dask.config.set(settings(throwaway_identity(tmp_path / "ours.pem"))),
        open_runtime(ClusterOptions(workers=1)) as runtime,
    ):
        ((address, answer),) = runtime.on_every_worker(abs, -1).items()
    assert (address[:16], answer) == ("tls://127.0.0.1:", 1)
