"""What some Arduino cores need before `Serial` reaches the host, going by a board's PlatformIO manifest."""

import re
from typing import Any

ESPRESSIF_USB_VENDOR = 0x303A  # of a port on an ESP32's own USB; an adapter has its maker's


def native_usb_flags(build: dict[str, Any]) -> tuple[str, ...]:
    """The compiler flags that move `Serial` from the UART to the chip's own USB, less those that the board has."""
    mcu, present = build.get("mcu", ""), str(build.get("extra_flags", ""))
    if not mcu.startswith("esp32") or mcu in ("esp32", "esp32c2"):  # which have no USB
        return ()
    flags = [] if re.search(r"ARDUINO_USB_CDC_ON_BOOT(?!=0)", present) else ["-DARDUINO_USB_CDC_ON_BOOT=1"]
    if mcu != "esp32s2" and "ARDUINO_USB_MODE" not in present:
        flags.append("-DARDUINO_USB_MODE=1")  # the serial and JTAG controller, which the S2 lacks
    return tuple(flags)


def serial_library(build: dict[str, Any]) -> str | None:
    """The header of the library that defines `Serial`, where the core only declares it."""
    on_adafruits_core = build.get("bsp", {}).get("name") == "adafruit"
    return "Adafruit_TinyUSB.h" if on_adafruits_core and build.get("mcu") in ("nrf52833", "nrf52840") else None
