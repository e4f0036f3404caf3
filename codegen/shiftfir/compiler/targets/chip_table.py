"""Each chip's core and its data RAM in kB, and the chip on each board.

Patterns match whole names, in lower case and without separators. The first that matches wins.
"""

M0, M0_PLUS, M3, M4, M7, M33 = (f"cortex-{core}" for core in ("m0", "m0plus", "m3", "m4", "m7", "m33"))
XTENSA = "Xtensa"
# Cores that differ from their model in the multiplier alone.
AVR_WITHOUT_MUL, RV32EC_ZMMUL = "avr without mul", "rv32ec_zmmul"

# After a family's name come two characters for the line, one for the package and one for the size of the flash.
STM32: dict[str, tuple[str, dict[str, float]]] = {
    "c0": (M0_PLUS, {"11": 6, "[35]1": 12, "71": 24, "91": 36, "92": 30}),
    "f0": (M0, {"3[018].[46]": 4, "4[28]|70.6": 6, "30.8|5[18]": 8, "7[128]|70.b": 16, "30.c|9[18]": 32}),
    "f1": (
        M3,
        {
            **{"00.[46]|0[12].4": 4, "0[12].6|03.4": 6, "00.[8b]": 8, "0[12].8|03.6": 10, "0[12].b": 16},
            **{"03.[8b]": 20, "00.c": 24, "00.[de]|01.c": 32, "01.[de]|03.c": 48, "03.[de]|0[57]": 64},
            **{"01.[fg]": 80, "03.[fg]": 96},
        },
    ),
    "f2": (M3, {"05.b": 64, "05.c": 96, "05.[efg]|07|1[57]": 128}),
    "f3": (
        M4,
        {
            **{"01|0[23].[68]|[12]8|34|73.8": 16, "73.b": 24, "02.b|73.c|78": 32, "02.c|03.b": 40},
            **{"03.c|58": 48, "02.[de]": 64, "03.[de]|98": 80},
        },
    ),
    "f4": (
        M4,
        {
            **{"10": 32, "01.[bc]": 64, "01.[de]": 96, "11|46": 128, "[01][57]": 192, "12|[23][79]": 256},
            **{"[12]3": 320, "[67]9": 384},
        },
    ),
    "f7": (M7, {"[23][023]": 256, "[45][056]": 320, "[67][5789]": 512}),
    "g0": (M0_PLUS, {"[34][01]": 8, "[56][01]": 18, "[78][01]": 36, "[bc][01]": 144}),
    "g4": (M4, {"[34]1": 32, "[9a]1": 112, "[78][134]": 128}),
    "h5": (M33, {"03": 32, "[23]3": 272, "[67][23]": 640}),
    "h7": (M7, {"[23][035]": 496, "42": 624, "[45][0357]": 992, "[ab][03]": 1312}),
    "l0": (M0_PLUS, {"10.4|[12]1": 2, "10.[68]|[3456][123]": 8, "10.b|[78][123]": 20}),
    "l1": (M3, {"(5[12]|62).c": 32, "(5[12]|62).e": 80}),
    "l4": (M4, {"[12]2": 40, "[34][123]": 64, "[78][156]": 128, "[56][12]": 160, "[9a]6|[pq]5": 320, "[rs][579]": 640}),
    "l5": (M33, {"[56]2": 256}),
    "u0": (M0_PLUS, {"31": 12, "[78]3": 40}),
    "u3": (M33, {"[78]5": 256}),
    "u5": (M33, {"[34]5": 272, "[78]5": 784, "[9a][59]": 2512}),
    "wb0": (M0_PLUS, {}),
    "wba": (M33, {}),
    "wb": (M4, {"55.[egy]": 192}),
    "wl3": (M0_PLUS, {}),
    "wl": (M4, {"[5e][45].c": 64}),
}

_SAM = "(at)?sam"
CHIPS: tuple[tuple[str, str, float | None], ...] = (
    # Raspberry Pi
    ("rp2040", M0_PLUS, 264),
    ("rp235[04][ab]?", M33, 520),
    # Nordic. The nRF51822 and the nRF52832 come in two sizes.
    ("nrf51(422|822)..ac.*", M0, 32),
    ("nrf51(422|822)..a[ab].*", M0, 16),
    ("nrf51([48].*)?", M0, None),
    ("nrf528(05|10|11).*", M4, 24),
    ("nrf52820.*|nrf52832..ab.*", M4, 32),
    ("nrf52832..aa.*", M4, 64),
    ("nrf52833.*", M4, 128),
    ("nrf52840.*", M4, 256),
    ("nrf52(832)?", M4, None),
    ("nrf5340.*", M33, 512),
    ("nrf54l15.*|nrf91[56][01].*", M33, 256),
    ("nrf(53|54l|91)", M33, None),
    # Microchip
    ("attiny13[av]?", AVR_WITHOUT_MUL, 1 / 16),
    ("attiny(24|25|261|2313)[av]?", AVR_WITHOUT_MUL, 1 / 8),
    ("attiny(44|45|48|441|461)[av]?", AVR_WITHOUT_MUL, 1 / 4),
    ("attiny(84|85|88|841|861)[av]?|atmega(8|16)u2", AVR_WITHOUT_MUL, 1 / 2),
    ("atmega32u2", AVR_WITHOUT_MUL, 1),
    ("attiny(2|4|8|16|32)[012][24679]([a-z].*)?", "avr", None),  # the tinyAVR 0, 1 and 2 series
    ("(attiny|at90s)([0-9]+[a-z0-9]*)?|at90usb(8|16)2|atmega103", AVR_WITHOUT_MUL, None),
    ("atmega48(p?[abv]?)", "avr", 1 / 2),
    ("atmega(8|16|88|16[489])(p?[abvl]?)", "avr", 1),
    ("atmega16u4", "avr", 1.25),
    ("atmega(32|32[489])(p?[abvl]?)([amp]u)?", "avr", 2),
    ("atmega32u4([am]u)?", "avr", 2.5),
    ("atmega(64|128|644|649)(p?[avl]?)([amp]u)?", "avr", 4),
    ("atmega(640|128[01]|256[01])v?((8|16)au)?|at90usb128[67]", "avr", 8),
    ("atmega1284p?([amp]u)?", "avr", 16),
    ("(atmega|atxmega|at90[a-z]+)([0-9]+[a-z0-9]*)?|avr[0-9]+[de][abdu][0-9]*", "avr", None),
    (_SAM + "d(09|1[01]).*|" + _SAM + "d21.15.*", M0_PLUS, 4),
    (_SAM + "d21.16.*", M0_PLUS, 8),
    (_SAM + "d21.17.*", M0_PLUS, 16),
    (_SAM + "d21.18.*", M0_PLUS, 32),
    (_SAM + "([cdlr]2[012]|da1).*", M0_PLUS, None),
    (_SAM + "(d51|e5[134]).18.*", M4, 128),
    (_SAM + "(d51|e5[134]).19.*", M4, 192),
    (_SAM + "(d51|e5[134]).20.*", M4, 256),
    (_SAM + "(d51|e5[134]|g5[1345]|4[celns]).*", M4, None),
    ("(at|at91)?sam3x8.*", M3, 96),
    (_SAM + "3[ansux].*", M3, None),
    (_SAM + "[esv]7[01].21.*", M7, 384),
    (_SAM + "[esv]7[01].*", M7, None),
    ("pic32cm[0-9]*l[esx].*", "cortex-m23", None),
    ("pic32cm.*", M0_PLUS, None),
    ("pic32cx.*", M4, None),
    ("pic32ck.*", M33, None),
    ("pic32cz.*", M7, None),
    # NXP
    ("lpc812.*", M0_PLUS, 4),
    ("lpc824.*", M0_PLUS, 8),
    ("lpc845.*", M0_PLUS, 16),
    ("lpc11u68.*", M0_PLUS, 36),
    ("lpc8[0-9]{2}.*|lpc11[eu]6.*", M0_PLUS, None),
    ("lpc11.*", M0, None),
    ("lpc1343.*", M3, 8),
    ("lpc1549.*", M3, 36),
    ("lpc176[356789].*", M3, 64),
    ("lpc1[3578].*", M3, None),
    ("lpc4088.*", M4, 96),
    ("lpc(40|43|54).*", M4, None),
    ("lpc55.*|mcx[an].*", M33, None),
    ("m?kl26z64.*", M0_PLUS, 8),
    ("m?kl25z128.*", M0_PLUS, 16),
    ("m?kl4[36]z256.*", M0_PLUS, 32),
    ("m?kl[0-9]{2}.*|s32k11.*", M0_PLUS, None),
    ("m?k20dx256.*", M4, 64),
    ("m?k22fn512.*", M4, 128),
    ("m?k6[46]f[nx].*", M4, 256),
    ("m?k[1268][0-9]([df].*)?|s32k14.*", M4, None),
    ("(m?imx)?rt101[015].*", M7, 128),
    ("(m?imx)?rt102[014].*", M7, 256),
    ("(m?imx)?rt105[012].*", M7, 512),
    ("(m?imx)?rt106[0124].*", M7, 1024),
    ("(m?imx)?rt1[01].*", M7, None),
    # Renesas, on the Uno R4
    ("(r7f)?r?a4m1.*", M4, 32),
    # Texas Instruments
    ("mspm0.*", M0_PLUS, None),
    ("msp432.*|tm4c.*", M4, None),
    # WCH
    ("ch32v003.*", "rv32ec", 2),
    ("ch32v002.*", RV32EC_ZMMUL, 4),
    ("ch32v006.*", RV32EC_ZMMUL, 8),
    ("ch32v00[457].*|ch32m007.*", RV32EC_ZMMUL, None),
    ("ch32v00x.*", "rv32ec", None),  # which may mean the CH32V003
    ("ch32v[12]03.6.*", "rv32imc", 10),
    ("ch32v[12]03.8.*|ch32x03[35].*", "rv32imc", 20),
    ("ch32v30[35].b.*", "rv32imc", 32),
    ("ch32v203rb.*|ch32v208.b.*|ch32v30[37].c.*", "rv32imc", 64),
    ("ch32[vl][123]0[3578x].*", "rv32imc", None),
    ("ch32f[12]0.*", M3, None),
    # Espressif
    ("esp32c2([^0-9].*)?|esp8684.*", "rv32imc", 272),
    ("esp32h2([^0-9].*)?", "rv32imc", 320),
    ("esp32c3([^0-9].*)?", "rv32imc", 400),
    ("esp32c6([^0-9].*)?", "rv32imc", 512),
    ("esp32p4([^0-9].*)?", "rv32imc", 768),
    ("esp32(c5|c61).*", "rv32imc", None),
    ("esp32s2([^0-9].*)?", XTENSA, 320),
    ("esp32s3([^0-9].*)?", XTENSA, 512),
    ("esp32((dev|doit|wroom|wrover|pico|cam|d0wd).*)?", XTENSA, 520),
    ("esp8266(ex)?|esp8285", XTENSA, None),
)

# By the names that PlatformIO and their makers use. A Nucleo's name holds its chip's, and needs no row.
BOARDS = {
    **dict.fromkeys(("uno", "uno_r3", "nano", "nanoatmega328", "nanoatmega328new", "pro_mini"), "atmega328p"),
    **dict.fromkeys(("pro8MHzatmega328", "pro16MHzatmega328"), "atmega328p"),
    **dict.fromkeys(("mega", "mega2560", "megaatmega2560"), "atmega2560"),
    **dict.fromkeys(("leonardo", "micro", "pro_micro", "teensy2", "teensy20"), "atmega32u4"),
    **dict.fromkeys(("nano_every", "uno_wifi_rev2"), "atmega4809"),
    **dict.fromkeys(("uno_r4", "uno_r4_minima", "uno_r4_wifi", "nano_r4"), "ra4m1"),
    **dict.fromkeys(("due", "dueUSB"), "sam3x8e"),
    **dict.fromkeys(("zero", "zeroUSB", "mkrzero", "mkr1000", "mkrwifi1010", "nano_33_iot"), "samd21g18"),
    **dict.fromkeys(("nano33ble", "nano33ble_sense", "nrf52840_dk", "xiaoble"), "nrf52840"),
    **dict.fromkeys(("giga", "giga_r1", "portenta_h7", "portenta_h7_m7"), "stm32h747xi"),
    **dict.fromkeys(("pico", "pico_w", "rpipico", "rpipicow", "nanorp2040connect"), "rp2040"),
    **dict.fromkeys(("pico2", "pico2_w", "rpipico2", "rpipico2w"), "rp2350"),
    **dict.fromkeys(("teensy31", "teensy32"), "mk20dx256"),
    **dict.fromkeys(("teensy4", "teensy40", "teensy41", "teensymm"), "imxrt1062"),
    **dict.fromkeys(("nodemcuv2", "d1_mini"), "esp8266"),
    "teensylc": "mkl26z64",
    "teensy35": "mk64fx512",
    "teensy36": "mk66fx1m0",
    "nano_esp32": "esp32s3",
    "bluepill": "stm32f103c8",
    "bbcmicrobit": "nrf51822qfaa",
    "bbcmicrobit_v2": "nrf52833",
    "nrf52_dk": "nrf52832qfaa",
    "frdm_k64f": "mk64fn1m0",
    "frdm_kl25z": "mkl25z128",
}

# What a misspelt chip is compared with, besides the boards.
COMMON_CHIPS = """
    stm32c011 stm32f030 stm32f072 stm32f103 stm32f103c8 stm32f303 stm32f401 stm32f407 stm32f411 stm32f446 stm32f746
    stm32g030 stm32g031 stm32g071 stm32g431 stm32g474 stm32h743 stm32l031 stm32l432 stm32l476 stm32u575 nucleo_f401re
    rp2040 rp2350 nrf51822 nrf52832 nrf52833 nrf52840 nrf5340 attiny85 atmega328p atmega32u4 atmega2560 samd21 samd51
    lpc824 lpc1768 imxrt1062 ch32v003 ch32v203 ch32v307 ch32x035 esp32 esp32dev esp32s3 esp32c3 esp32c6 esp8266"""
