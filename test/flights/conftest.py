from test.nodes.conftest import domain, probe

__all__ = ["domain", "probe"]
