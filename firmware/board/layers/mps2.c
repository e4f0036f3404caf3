/* Arm's MPS2 boards as QEMU emulates them: the first CMSDK UART. */
#include "shiftfir_board.h"

#if __ARM_ARCH >= 8
#define UART 0x40200000u /* AN505 */
#else
#define UART 0x40004000u
#endif

#define UART_DATA REGISTER(UART + 0x00u)
#define UART_STATE REGISTER(UART + 0x04u)
#define UART_CTRL REGISTER(UART + 0x08u)
#define UART_BAUDDIV REGISTER(UART + 0x10u)

enum { CLOCK_HZ = 25000000, TX_ENABLE = 1 << 0, RX_ENABLE = 1 << 1, TX_FULL = 1 << 0, RX_FULL = 1 << 1 };

void board_open(void)
{
    UART_BAUDDIV = CLOCK_HZ / BOARD_BAUD;
    UART_CTRL = TX_ENABLE | RX_ENABLE;
    (void)UART_DATA; /* QEMU looks for waiting input only after a read */
}

uint8_t board_read(void)
{
    while (!(UART_STATE & RX_FULL)) {
    }
    return (uint8_t)UART_DATA;
}

void board_write(uint8_t byte)
{
    while (UART_STATE & TX_FULL) {
    }
    UART_DATA = byte;
}
