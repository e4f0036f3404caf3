/* A sound-level meter. read_microphone stands in for an I2S peripheral's DMA: a sigma-delta modulator that hears a
 * 250 Hz tone at an eighth of full scale, and has an offset. A-weighting takes 8.7 dB off that tone. */
#include "console.h"
#include "levels.h"

enum { BLOCK_WORDS = 256, BLOCKS = 250 }; /* a block lasts 4 ms, which is one cycle of the tone */
enum { FULL_SCALE = 8000, OFFSET = 300 };

/* Of second order. The earliest bit goes in the top of the word, as I2S shifts it in. */
static uint16_t modulate(int32_t level)
{
    static int32_t last_error, earlier_error;
    uint16_t bits = 0;
    for (int bit = 0; bit < 16; bit++) {
        const int32_t wanted = level + 2 * last_error - earlier_error;
        bits = (uint16_t)(bits << 1 | (wanted >= 0));
        earlier_error = last_error;
        last_error = wanted - (wanted >= 0 ? FULL_SCALE : -FULL_SCALE);
    }
    return bits;
}

static void read_microphone(uint16_t *words)
{
    static const int16_t sine[16] = {0, 383, 707, 924, 1000, 924, 707, 383,
                                     0, -383, -707, -924, -1000, -924, -707, -383};
    for (int i = 0; i < BLOCK_WORDS; i++)
        words[i] = modulate(OFFSET + sine[i * 16 / BLOCK_WORDS]);
}

/* In tenths of a decibel below a full-scale sine. Add your microphone's sensitivity to get sound pressure. */
static int32_t tenths_of_db(int16_t rms)
{
    int32_t tenths = 0;
    for (int32_t level = 23170 * 256; level > rms * 256 + 128 && tenths > -900; tenths--)
        level -= level * 3 / 262; /* 0.1 dB */
    return tenths;
}

int main(void)
{
    static const char *const names[LEVELS_OUTPUTS] = {"A", "125 Hz", "250 Hz", "500 Hz", "1 kHz", "2 kHz", "4 kHz"};
    static levels_t meter;
    static uint16_t words[BLOCK_WORDS];
    static int16_t levels[LEVELS_OUTPUT_SIZE(BLOCK_WORDS) * LEVELS_OUTPUTS]; /* it keeps the latest frame */

    board_open();
    levels_init(&meter);
    for (int block = 0; block < BLOCKS; block++) {
        read_microphone(words);
        levels_process(&meter, words, levels, BLOCK_WORDS);
    }
    print_text("In tenths of dBFS\r\n");
    for (int band = 0; band < LEVELS_OUTPUTS; band++)
        print_value(names[band], tenths_of_db(levels[band]));
    return 0;
}
