/* What a program needs from a board. Each file in layers/ provides it for a chip family or a framework. */
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define BOARD_BAUD 115200u

#ifdef __cplusplus
extern "C" {
#endif

/* The Arduino framework has a main of its own. layers/arduino.cpp runs the program's from setup. */
#ifdef ARDUINO
#define main board_main
int board_main(void);
#endif

/* Start the serial port: BOARD_BAUD, 8 data bits, no parity, 1 stop bit. */
void board_open(void);

/* Wait for a byte. Bytes that arrived unread may be lost, but must not block the port. */
uint8_t board_read(void);

/* Send a byte, waiting for room. */
void board_write(uint8_t byte);

/* A count of core cycles that wraps at CYCLES_MASK. cycles.c uses SysTick; a layer may replace both.
 * The Arduino framework has no such counter, so there it counts microseconds. */
#define CYCLES_MASK 0xFFFFFFu
void cycles_start(void);
uint32_t cycles_now(void);

#ifdef __cplusplus
}
#endif
