"""SIR on an explicit network, by a message along each edge."""

from kermack.theory.message_passing.theory import MessagePassing

__all__ = ["MessagePassing"]
