/* Any board with the Arduino framework, through its Serial. */
#include <Arduino.h>

#include "shiftfir_board.h"

enum { END_OF_TRANSMISSION = 0x04 };
enum { LONGEST_FRAME_BYTES = 1024 }; /* with every byte escaped, and some to spare */

/* Over USB, some cores send a packet for each call of write, and wait for it. */
static uint8_t unsent[32];
static uint8_t unsent_count;

static void send_unsent()
{
    if (unsent_count)
        Serial.write(unsent, unsent_count);
    unsent_count = 0;
}

#ifdef BOARD_IN_QEMU
/* QEMU has no baud rate, so its interrupts would come back to back and overrun Serial's buffer. Instead, the core's
 * handler is called once for each byte, when the program is ready for it. */
extern "C" void USART_RX_vect(void);

static void wait_a_moment()
{
    bitClear(UCSR0B, RXCIE0);
    if (bitRead(UCSR0A, RXC0))
        USART_RX_vect();
}
#elif defined(__AVR__)
static void wait_a_moment() {}
#else
static void wait_a_moment()
{
    delay(1); /* lets the system's other tasks run, or a watchdog may bite */
}
#endif

void board_open(void)
{
#ifdef ARDUINO_ARCH_ESP32
    Serial.setRxBufferSize(LONGEST_FRAME_BYTES); /* on USB, this core drops what passes its usual 256 */
#endif
    Serial.begin(BOARD_BAUD);
    while (!Serial) /* a port on the chip's own USB drops all that is sent before the host opens it */
        wait_a_moment();
}

uint8_t board_read(void)
{
    send_unsent();
    int byte;
    while ((byte = Serial.read()) < 0)
        wait_a_moment();
    return (uint8_t)byte;
}

void board_write(uint8_t byte)
{
    unsent[unsent_count++] = byte;
    if (unsent_count == sizeof unsent || byte == '\n')
        send_unsent();
}

void cycles_start(void) {}

uint32_t cycles_now(void)
{
    return micros() & CYCLES_MASK;
}

void setup()
{
    board_main();
    board_write(END_OF_TRANSMISSION); /* `pio run -t upload` on the emulated Uno ends here */
    send_unsent();
}

void loop() {}
