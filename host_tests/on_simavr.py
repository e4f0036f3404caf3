"""Run many filters in one translation unit on simavr, through a caller that watches the calling convention."""

import re
from typing import NamedTuple

import numpy as np
from jinja2 import Template
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.run.host import signals
from support import run, write_c

STEPS, BLOCKS = 320, (1, 37, 0, 64, 3, 23)  # frames of step after init, and then of process after prime
LOUD = 96  # the steps from here on are a full-scale square wave

_MAIN = Template(
    r"""
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stdlib.h>
{% for each in filters %}#include "{{ each.name }}.c"
{% endfor %}
#ifdef __cplusplus
extern "C" {
#endif
__attribute__((used)) void (*volatile callee)(void);
__attribute__((used)) volatile uint16_t ticks, top;
__attribute__((used)) volatile uint8_t broken;
/* Calls `callee` with its own arguments, and with a mark in each register that must be kept. */
__attribute__((naked, noinline, used)) void watch(void) {
    __asm__ volatile(
{% for r in kept %}"push r{{ r }}\n ldi r30,{{ 7 * r }}\n mov r{{ r }},r30\n"
{% endfor %}
    "in r30,__SP_L__\n in r31,__SP_H__\n sts top,r30\n sts top+1,r31\n"
    "ldi r26,200\n 1: st Z,r26\n sbiw r30,1\n dec r26\n brne 1b\n"
    "lds r30,callee\n lds r31,callee+1\n sts 0x85,r1\n sts 0x84,r1\n icall\n"
    "lds r30,0x84\n lds r31,0x85\n sts ticks,r30\n sts ticks+1,r31\n lds r31,broken\n or r31,r1\n"
{% for r in kept | reverse %}"ldi r30,{{ 7 * r }}\n eor r30,r{{ r }}\n or r31,r30\n pop r{{ r }}\n"
{% endfor %}
    "sts broken,r31\n clr r1\n ret\n");
}
#ifdef __cplusplus
}
#endif
__attribute__((naked, noinline)) static void nothing(void) { __asm__ volatile("ret"); }
static void (*volatile watched)(void) = watch;
static uint32_t hash;
static void put(char c) { while (!(UCSR0A & 1 << UDRE0)) {} UDR0 = c; }
__attribute__((noinline)) static void say(uint32_t value) {
    char text[12];
    for (char *c = ultoa(value, text, 10); *c; c++) put(*c);
    put(';');
}
__attribute__((noinline)) static void hear(int32_t sample) { hash = 33 * hash + sample; }
static inline __attribute__((always_inline)) uint8_t stack_used(void) {
    uint8_t depth = 200;
    while (depth && *(volatile uint8_t *)(top + 1 - depth) == 201 - depth) depth--;
    return depth;
}
static union {
{% for each in filters %}struct {
    {{ each.name }}_t f; {{ each.given }} x[64 * {{ each.channels }}]; {{ each.made }} y[64 * {{ each.outputs }}];
} {{ each.name }};
{% endfor %}
} ram;
{% for each in filters %}{% set own = "ram." ~ each.name %}
static const {{ each.given }} codes_{{ each.name }}[] PROGMEM = { {{ each.codes }} };
__attribute__((noinline)) static void try_{{ each.name }}(uint16_t idle) {
    static const uint8_t blocks[] = { {{ blocks | join(",") }} };
    const {{ each.given }} *next = codes_{{ each.name }};
    __typeof__({{ each.name }}_step) *step = (__typeof__(step))watched;
    __typeof__({{ each.name }}_process) *process = (__typeof__(process))watched;
    uint32_t quiet = 0;
    uint16_t worst = 0;
    uint8_t stack = 0;
    hash = 0;
    {{ each.name }}_init(&{{ own }}.f);
    callee = (void (*)(void)){{ each.name }}_step;
    for (uint16_t at = 0; at < {{ steps }}; at++, next += {{ each.channels }}) {
        memcpy_P({{ own }}.x, next, {{ each.channels }} * sizeof *next);
{% if each.form == "sample" %}
        size_t written = 1;
        {{ own }}.y[0] = step(&{{ own }}.f, {{ own }}.x[0]);
{% else %}
        size_t written = step(&{{ own }}.f, {{ own }}.x{{ "[0]" if each.channels == 1 }}, {{ own }}.y);
{% endif %}
        const uint8_t depth = stack_used();
        if (depth > stack) stack = depth;
        if (at < {{ loud }}) quiet += ticks - idle;
        if (ticks - idle > worst) worst = ticks - idle;
        for (size_t i = 0; i < written * {{ each.channels }}; i++) hear({{ own }}.y[i]);
    }
    {{ each.name }}_prime(&{{ own }}.f, {{ own }}.x{{ "[0]" if each.channels == 1 }});
    callee = (void (*)(void)){{ each.name }}_process;
    for (uint8_t at = 0; at < sizeof blocks; next += blocks[at++] * {{ each.channels }}) {
        memcpy_P({{ own }}.x, next, blocks[at] * {{ each.channels }} * sizeof *next);
        size_t written = process(&{{ own }}.f, {{ own }}.x, {{ own }}.y, blocks[at]);
        for (size_t i = 0; i < written * {{ each.channels }}; i++) hear({{ own }}.y[i]);
    }
    say(hash); say(quiet); say(worst); say(stack); say(broken); put(10);
    broken = 0;
}
{% endfor %}
int main(void) {
    UCSR0A = 1 << U2X0;
    UCSR0B = 1 << TXEN0;
    TCCR1B = 1 << CS10;
    callee = nothing;
    watched();
    const uint16_t idle = ticks - 4; /* the return is the step's own */
{% for each in filters %}    try_{{ each.name }}(idle);
{% endfor %}
    put(0);
    cli();
    sleep_mode();
}
"""
)


class Seen(NamedTuple):
    right: bool  # whether every sample is the model's, and every register was kept
    mean: float  # cycles of a step, on quiet noise
    worst: int
    stack_bytes: int


def _frames(design):
    """Quiet noise, a square wave that makes most outputs saturate, and loud noise."""
    lowest, highest = design.code_range
    middle, noise = (lowest + highest + 1) // 2, signals.noise(design, LOUD + sum(BLOCKS))
    square = np.where(np.arange(STEPS - LOUD) // 35 % 2, lowest, highest)
    return signals.frames(design, np.r_[middle + (noise[:LOUD] - middle) // 8, square, noise[LOUD:]])


def _hashed(design, frames):
    stepped = signals.expected(design, frames[:STEPS])
    value = 0
    for sample in np.r_[stepped, signals.expected(design, frames[STEPS:], frames[STEPS - 1])].ravel().tolist():
        value = (33 * value + sample) % 2**32
    return value


def seen_on_simavr(designs, folder, compiler=("avr-gcc", "-std=gnu99", "-Os")):
    """The designs need names of their own."""
    filters, frames = [], [_frames(design) for design in designs]
    for design, rows in zip(designs, frames, strict=True):
        write_c(design, folder)
        spec, interface = design.spec, Interface(design.spec)
        filters.append(
            {"name": spec.name, "given": interface.input_type, "made": interface.output_type}
            | {"form": interface.step_form, "channels": spec.channels, "outputs": spec.channels * spec.interpolate}
            | {"codes": ",".join(map(str, rows.ravel()))}
        )
    main = _MAIN.render(filters=filters, kept=[*range(2, 18), 28, 29], steps=STEPS, loud=LOUD, blocks=BLOCKS)
    (folder / "main.c").write_text(main)
    run(*compiler, "-mmcu=atmega1284p", "main.c", "-o", "main.elf", cwd=folder)
    said = re.findall(r"(\d+);" * 5, run("simavr", "-m", "atmega1284p", "-f", "16000000", folder / "main.elf"))
    return [
        Seen(int(value) == _hashed(design, rows) and broken == "0", int(quiet) / LOUD, int(worst), int(stack))
        for design, rows, (value, quiet, worst, stack, broken) in zip(designs, frames, said, strict=True)
    ]
