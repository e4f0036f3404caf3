/* An SSB receiver with double buffering: one half of the buffer is filtered while the other fills. SysTick stands in
 * for the DMA's interrupts. It brings a weak tone at +2 kHz, and one 20 times as strong at -2 kHz. */
#include "meter.h"
#include "systick.h"
#include "upper.h"

enum { HALF = 96, HALVES = 40, TICK_CYCLES = 50000 };

static int16_t buffer[2][HALF][UPPER_INPUTS];
static volatile uint32_t filled, filtered; /* halves so far */

void systick_handler(void)
{
    static const int16_t sine[24] = {0, 259, 500, 707, 866, 966, 1000, 966, 866, 707, 500, 259,
                                     0, -259, -500, -707, -866, -966, -1000, -966, -866, -707, -500, -259};
    if (filled - filtered == 2)
        return; /* real DMA would overrun here; an emulator's time means nothing, so wait */
    for (int i = 0; i < HALF; i++) {
        buffer[filled % 2][i][0] = (int16_t)((1 + 20) * sine[(i + 6) % 24]);
        buffer[filled % 2][i][1] = (int16_t)((1 - 20) * sine[i % 24]);
    }
    filled++;
}

int main(void)
{
    static upper_t filter;
    static meter_t meter;
    int16_t audio[UPPER_OUTPUT_SIZE(HALF)];

    board_open();
    upper_init(&filter);
    SYST_RVR = TICK_CYCLES;
    SYST_CSR = SYST_CORE_CLOCK | SYST_INTERRUPT | SYST_ENABLE;
    while (filtered < HALVES) {
        while (filled == filtered) {
        }
        __asm__ volatile("" ::: "memory"); /* the buffer changed behind the compiler's back */
        const size_t count = upper_process(&filter, buffer[filtered % 2][0], audio, HALF);
        if (++filtered > HALVES / 2)
            meter_add(&meter, audio, count);
    }
    meter_print(&meter);
    return 0;
}
