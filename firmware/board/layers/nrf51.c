/* nRF51822 as on the BBC micro:bit V1: UART0 on P0.24 (TX) and P0.25 (RX). */
#include "shiftfir_board.h"

#define CLOCK_HFCLKSTART REGISTER(0x40000000u)
#define CLOCK_HFCLKSTARTED REGISTER(0x40000100u)

#define GPIO_OUTSET REGISTER(0x50000508u)
#define GPIO_PIN_CNF(pin) REGISTER(0x50000700u + 4u * (pin))

#define UART_STARTRX REGISTER(0x40002000u)
#define UART_STARTTX REGISTER(0x40002008u)
#define UART_RXDRDY REGISTER(0x40002108u)
#define UART_TXDRDY REGISTER(0x4000211Cu)
#define UART_ENABLE REGISTER(0x40002500u)
#define UART_PSELTXD REGISTER(0x4000250Cu)
#define UART_PSELRXD REGISTER(0x40002514u)
#define UART_RXD REGISTER(0x40002518u)
#define UART_TXD REGISTER(0x4000251Cu)
#define UART_BAUDRATE REGISTER(0x40002524u)

#define TIMER_START REGISTER(0x40008000u)
#define TIMER_CAPTURE0 REGISTER(0x40008040u)
#define TIMER_BITMODE REGISTER(0x40008508u)
#define TIMER_PRESCALER REGISTER(0x40008510u)
#define TIMER_CC0 REGISTER(0x40008540u)

enum { TX = 24, RX = 25, OUTPUT = 0x3, PULLED_UP_INPUT = 0xC, ENABLED = 4, BAUD_115200 = 0x01D7E000, BITS_24 = 2 };

void board_open(void)
{
    CLOCK_HFCLKSTART = 1; /* the RC oscillator is too inexact for a UART */
    while (!CLOCK_HFCLKSTARTED) {
    }
    GPIO_OUTSET = 1u << TX;
    GPIO_PIN_CNF(TX) = OUTPUT;
    GPIO_PIN_CNF(RX) = PULLED_UP_INPUT;
    UART_PSELTXD = TX;
    UART_PSELRXD = RX;
    UART_BAUDRATE = BAUD_115200;
    UART_ENABLE = ENABLED;
    UART_STARTTX = 1;
    UART_STARTRX = 1;
}

uint8_t board_read(void)
{
    while (!UART_RXDRDY) {
    }
    UART_RXDRDY = 0; /* first, since reading RXD raises the event again if another byte waits */
    return (uint8_t)UART_RXD;
}

void board_write(uint8_t byte)
{
    UART_TXD = byte;
    while (!UART_TXDRDY) {
    }
    UART_TXDRDY = 0;
}

/* The nRF51 has no SysTick. Undivided, TIMER0 runs at the core's 16 MHz. */
void cycles_start(void)
{
    TIMER_BITMODE = BITS_24;
    TIMER_PRESCALER = 0;
    TIMER_START = 1;
}

uint32_t cycles_now(void)
{
    TIMER_CAPTURE0 = 1;
    return TIMER_CC0;
}
