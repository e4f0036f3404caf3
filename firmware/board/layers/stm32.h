/* What the STM32 layers share. Each defines CLOCK_HZ, GPIOA, USART and USART_HAS_ISR, and then includes this.
 * The chips stay on their reset clock, so flash has no wait states. */
#include "shiftfir_board.h"

#if USART_HAS_ISR
#define USART_CR1 REGISTER(USART + 0x00u)
#define USART_CR3 REGISTER(USART + 0x08u)
#define USART_BRR REGISTER(USART + 0x0Cu)
#define USART_STATUS REGISTER(USART + 0x1Cu)
#define USART_RDR REGISTER(USART + 0x24u)
#define USART_TDR REGISTER(USART + 0x28u)
#define CR1_UE (1u << 0)
#define CR3_OVRDIS (1u << 12)
#else
#define USART_STATUS REGISTER(USART + 0x00u)
#define USART_RDR REGISTER(USART + 0x04u)
#define USART_TDR USART_RDR
#define USART_BRR REGISTER(USART + 0x08u)
#define USART_CR1 REGISTER(USART + 0x0Cu)
#define CR1_UE (1u << 13)
#endif
#define CR1_RE (1u << 2)
#define CR1_TE (1u << 3)
#define STATUS_RXNE (1u << 5)
#define STATUS_TXE (1u << 7)

/* Not on the F1, whose GPIO is of an older kind. */
#define GPIOA_MODER REGISTER(GPIOA + 0x00u)
#define GPIOA_PUPDR REGISTER(GPIOA + 0x0Cu)
#define GPIOA_AFRL REGISTER(GPIOA + 0x20u)

static inline void enable_clock(volatile uint32_t *enables, unsigned bit)
{
    *enables |= 1u << bit;
    (void)*enables; /* reading back covers the cycles that the clock takes to arrive */
}

/* Set field `index` of a register made of `width`-bit fields. The others include the debug pins. */
static inline void set_field(volatile uint32_t *fields, unsigned width, unsigned index, uint32_t value)
{
    const unsigned shift = width * index;
    *fields = (*fields & ~(((1u << width) - 1u) << shift)) | value << shift;
}

/* A Nucleo-64 wires PA2 and PA3 to its ST-LINK's serial port. */
static inline void connect_nucleo_pins(uint32_t alternate_function)
{
    enum { TX = 2, RX = 3, PULL_UP = 1, ALTERNATE = 2 };
    set_field(&GPIOA_AFRL, 4, TX, alternate_function);
    set_field(&GPIOA_AFRL, 4, RX, alternate_function);
    set_field(&GPIOA_PUPDR, 2, RX, PULL_UP);
    set_field(&GPIOA_MODER, 2, TX, ALTERNATE);
    set_field(&GPIOA_MODER, 2, RX, ALTERNATE);
}

static inline void start_usart(void)
{
    USART_BRR = (CLOCK_HZ + BOARD_BAUD / 2u) / BOARD_BAUD;
#if USART_HAS_ISR
    USART_CR3 = CR3_OVRDIS; /* on the older USART, reading a byte clears an overrun */
#endif
    USART_CR1 = CR1_UE | CR1_TE | CR1_RE;
}

uint8_t board_read(void)
{
    while (!(USART_STATUS & STATUS_RXNE)) {
    }
    return (uint8_t)USART_RDR;
}

void board_write(uint8_t byte)
{
    while (!(USART_STATUS & STATUS_TXE)) {
    }
    USART_TDR = byte;
}
