"""Random expressions, whether or not they meet any spec."""

from hypothesis import strategies as st

strides = st.integers(1, 12)
kernels = st.builds("{}{}{}".format, st.sampled_from("LH"), strides, st.sampled_from(["", "", "[2]", "[3]", "[2,2]"]))
sums = st.builds("{}{}[{}]^2".format, st.sampled_from("SA"), strides, st.integers(2, 40))


def shapers(of_strides=strides):
    def written(stride, half, first):
        return f"F{stride}{[first, *half, *half[-2::-1], first]}/{2 * (sum(map(abs, half)) + first)}"

    return st.builds(written, of_strides, st.lists(st.integers(-900, 900), min_size=1, max_size=8), st.integers(1, 99))


def products(factors):
    return st.lists(factors, min_size=1, max_size=4).map(" * ".join)


@st.composite
def lowered_rates(draw):
    """Down in one or two steps, a filter at the low rate, and up again. Each period divides 12 or is a multiple."""
    first, second = draw(st.sampled_from([(2, 1), (3, 1), (4, 1), (12, 1), (2, 2), (2, 3), (3, 4), (6, 4), (12, 3)]))
    period = first * second
    steps = [f"S1[{first}]^{draw(st.sampled_from([2, 4]))}", f"S{first}[{second}]^2" if second > 1 else "1"]
    between = draw(st.sampled_from(["1", f"R{first}"]))
    slow = draw(shapers(st.sampled_from([period, 2 * period])) | st.just(f"S{period}[9]") | st.just(f"L{period}[2]"))
    back = draw(st.sampled_from([f"{steps[1]} * {steps[0]}", f"S1[{period}]^2", f"{steps[1]} * L1"]))
    return f"({steps[0]} * {between} * {steps[1]} * R{period} * {slow} * {back})"


def nested(leaves):
    def joined(inner):
        return products(inner) | st.builds("(1 - {})".format, inner) | st.builds("({} + {})".format, inner, inner)

    return st.recursive(leaves, joined, max_leaves=5)


steady = products(nested(kernels | sums | shapers()))
varying = st.builds(
    str.format, st.sampled_from(["{}", "{}", "1 - {}", "{} * L2", "L1 - {}", "{0} + {0} * S1[5]"]), lowered_rates()
)
KEYS = [
    {},
    {"cpu": "cortex-m0plus"},
    {"cpu": "avr"},
    {"cpu": "rv32ec", "optimize": "ram"},
    {"optimize": "ram"},
    {"multiplies": True},
    {"multiplies": True, "cpu": "cortex-m0plus"},
    {"multiplies": True, "cpu": "cortex-m3"},
    {"multiplies": True, "decimate": 12},
    {"multiplies": True, "interpolate": 12},
    {"decimate": 12},
    {"interpolate": 12},
    {"decimate": 12, "channels": 2},
    {"input_bits": 9, "input_signed": False},
    {"gain_db": -7.3},
]
any_keys = st.sampled_from(KEYS)
steady_keys = any_keys | st.sampled_from(
    [{"multiplies": True, "decimate": 2}, {"multiplies": True, "interpolate": 2}, {"decimate": 5}, {"interpolate": 3}]
)

dampings = st.builds("{}/{}".format, st.sampled_from([1, 3, 5]), st.sampled_from([8, 32, 256, 4096]))
resonances = st.builds("{},{}/64".format, st.sampled_from(["1/4", "3/32", "1/128"]), st.integers(1, 200))
sections = dampings | resonances
first_weights = st.sampled_from(["low1", "input - 3/8 high", "1/2 low + 1/2 low1", "1365/4096 high - 45/64 low1"])
weights = first_weights | st.sampled_from(["11/256 band + 11/256 band1", "high - 1365/8192 band1 + 3/4 low"])


def loops(stride):
    return (
        st.builds("{}{}[{}]".format, st.sampled_from(["smooth", "block"]), st.just(stride), sections)
        | st.builds("{}{}[{}: {}]".format, st.sampled_from(["svf", "mirror"]), st.just(stride), dampings, first_weights)
        | st.builds("{}{}[{}: {}]".format, st.sampled_from(["svf", "mirror"]), st.just(stride), resonances, weights)
        | st.builds("notch{}[{}]".format, st.just(stride), resonances)
        | st.builds("lattice{}[({}) {} ({})]".format, st.just(stride), dampings, st.sampled_from("+-"), resonances)
    )


def recursive_products(stride):
    chain = st.lists(loops(stride), min_size=1, max_size=3).map(" * ".join)
    return st.builds("{} * {}".format, st.sampled_from(["1", "C1^2", "S1[4]^2 * L4"]), chain)


PDM = {"input": "pdm", "decimate": 32, "sample_rate": 32_000}
recursive_keys = st.sampled_from(
    [
        *({}, {"cpu": "cortex-m0plus"}, {"cpu": "avr"}, {"channels": 2}, {"multiplies": True}),
        {"input_bits": 12, "input_signed": False},
    ]
)
recursive = (
    st.tuples(recursive_products(1), recursive_keys) | st.tuples(recursive_products(4), st.just({"decimate": 4}))
).map(lambda written: (written[0], written[1] | {"phase": "any"}))
pdm = st.tuples(
    st.builds("S1[8]^{} * S8[4]^2 * {}".format, st.sampled_from([2, 4]), shapers(st.sampled_from([8, 16, 32]))),
    st.sampled_from([PDM, PDM | {"bit_order": "lsb", "cpu": "avr"}, PDM | {"channels": 2, "gain_db": 6}]),
) | st.tuples(st.just("S1[8]^2 * S8[4]^2 * block32[1/64]"), st.just(PDM | {"phase": "any"}))
filters = st.tuples(steady, steady_keys) | st.tuples(varying, any_keys)
