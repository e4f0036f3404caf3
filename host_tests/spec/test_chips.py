import pytest
from shiftfir import InputError
from shiftfir.compiler.targets.chip_table import BOARDS, COMMON_CHIPS
from shiftfir.compiler.targets.chips import chip_named
from support import make_spec, run


@pytest.mark.parametrize(
    ("name", "core", "kilobytes"),
    [
        ("rp2040", "cortex-m0plus", 264),
        ("Raspberry Pi Pico 2", "cortex-m33", 520),
        ("STM32G031K8", "cortex-m0plus", 8),
        ("STM32F103C8T6", "cortex-m3", 20),
        ("stm32f103", "cortex-m3", None),
        ("nucleo_f401re", "cortex-m4", 96),
        ("NUCLEO-L432KC", "cortex-m4", 64),
        ("blackpill_f411ce", "cortex-m4", 128),
        ("nRF52840", "cortex-m4", 256),
        ("ATSAMD21G18A", "cortex-m0plus", 32),
        ("LPC1768", "cortex-m3", 64),
        ("ch32v003", "rv32ec", 2),
        ("CH32V203C8T6", "rv32imc", 20),
        ("ESP32-C3", "rv32imc", 400),
        ("Arduino Uno", "avr", 2),
        ("ATmega32U4", "avr", 2.5),
        ("attiny85", "avr", 0.5),
        ("Teensy 4.0", "cortex-m7", 1024),
        ("M0+", "cortex-m0plus", None),
        ("Cortex-M4F", "cortex-m4", None),
    ],
)
def test_a_name_gives_its_core_and_half_its_ram(name, core, kilobytes):
    spec = make_spec(cpu=name)
    assert (spec.cpu, spec.preferred_ram, spec.max_ram) == (core, kilobytes and kilobytes * 512, None)
    assert make_spec(cpu=name, max_ram=100).preferred_ram == 100
    assert not (spec.chip and spec.chip.note)


@pytest.mark.parametrize(
    ("name", "core", "model"),
    [
        *((name, "Xtensa", "rv32imc") for name in ("esp32dev", "ESP32-S3", "xtensa")),
        *((name, "MIPS", "rv32imc") for name in ("PIC32", "PIC32MX250F128B")),
        *((name, "dsPIC", "avr") for name in ("dsPIC", "dsPIC33CK256MP508")),
        ("MSP430FR5969", "MSP430", "avr"),
        ("STM8S103F3", "STM8", "avr"),
        ("PIC18F4550", "PIC", "avr"),
    ],
)
def test_a_core_with_no_model_is_told_which_it_gets(name, core, model):
    spec = make_spec(cpu=name)
    assert spec.cpu == model
    assert f"cannot count {core} " in spec.chip.note
    assert f"nearest model, {model}" in spec.chip.note


@pytest.mark.parametrize(
    "name", ["attiny85", "attiny167", "attiny828", "attiny1634", "atmega16u2", "atmega48", "atmega328p"]
)
def test_an_avr_has_a_multiplier_only_where_its_compiler_says_so(name):
    macros = run("avr-gcc", f"-mmcu={name}", "-dM", "-E", "-x", "c", "-")
    assert bool(chip_named(name).target.multiplier) == ("__AVR_HAVE_MUL__" in macros)


@pytest.mark.parametrize(
    ("name", "has_one"), [("ATtiny1614", True), ("attiny412", True), ("CH32V002", True), ("CH32V003", False)]
)
def test_newer_kin_of_a_chip_with_no_multiplier_have_one(name, has_one):
    assert bool(chip_named(name).target.multiplier) == has_one


@pytest.mark.parametrize(
    ("name", "guess"),
    [("rp2400", "rp2040"), ("tensy40", "teensy40"), ("smt32f103", "stm32f103"), ("stm32f4 */", "stm32f")],
)
def test_an_unknown_name_gets_the_nearest(name, guess):
    with pytest.raises(InputError, match=f"Did you mean {guess}"):
        make_spec(cpu=name)


def test_every_name_that_can_be_suggested_is_known():
    assert all(make_spec(cpu=name).chip for name in [*BOARDS, *COMMON_CHIPS.split()])
