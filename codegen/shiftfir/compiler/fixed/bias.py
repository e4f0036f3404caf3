"""Cancel the offset that right shifts leave, with as few extra adds as will do."""

from dataclasses import replace

from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import WORD_BITS, Sum
from shiftfir.compiler.fixed.proof import Proof


def balanced(plan: Plan, proof: Proof, allowed: float) -> Plan:
    """Add a constant before the shifts that weigh most, until at most `allowed` LSB of bias is left."""
    nodes, bias = list(plan.nodes), proof.bias
    for index, place, node_gain in sorted(proof.offsets, key=lambda offset: -abs(offset.gain)):
        node = nodes[index]
        if abs(bias) <= allowed or not node_gain or not isinstance(node, Sum):
            break
        old = node.terms[place]
        gain = node_gain * old.sign * 2.0**old.shift
        term = old._replace(offset=min(max(old.offset + round(-bias / gain), 0), 2**-old.shift - 1))
        if term.operand_bits(proof.ranges) <= WORD_BITS or term.factor != 1:
            nodes[index] = Sum((*node.terms[:place], term, *node.terms[place + 1 :]))
            bias += (term.offset - old.offset) * gain
    return replace(plan, nodes=tuple(nodes))
