/* Serve one filter over the serial port, for `shiftfir flash` to check. */
#include <stdbool.h>
#include <string.h>

#include "shiftfir_board.h"
#include "link.h"
#include "served.h"

enum { RESTART, RUN, DESCRIBE, PRIME, TUNE, RUN_IN_PLACE };
enum { JUNK = 0xAA };

#ifdef ARDUINO
enum { COUNTS_MICROSECONDS = true };
#else
enum { COUNTS_MICROSECONDS = false };
#endif

static struct {
    uint16_t command;
    uint16_t stepped; /* so many frames go through step, and the rest through one call of process; or a knob's number */
    union {
        served_input frames[SERVED_INPUT_FRAMES][SERVED_WIDTH];
        uint32_t setting;
    };
} request;

static struct {
    uint32_t step_cycles, worst_step_cycles, process_cycles;
    served_output frames[SERVED_OUTPUT_FRAMES][SERVED_OUTPUT_WIDTH];
} result;

static uint32_t reading_cycles; /* what reading the counter itself takes */

static uint32_t cycles_since(uint32_t start)
{
    const uint32_t cycles = (cycles_now() - start) & CYCLES_MASK;
    return cycles > reading_cycles ? cycles - reading_cycles : 0;
}

/* Filter the request's frames, and return how many came out. */
static size_t run(size_t count, bool in_place)
{
    size_t read = 0, written = 0;
    result.step_cycles = result.worst_step_cycles = 0;
    for (; read < request.stepped && read < count; read++) {
        const uint32_t start = cycles_now();
        written += served_one(request.frames[read], result.frames[written]);
        const uint32_t cycles = cycles_since(start);
        result.step_cycles += cycles;
        if (cycles > result.worst_step_cycles)
            result.worst_step_cycles = cycles;
    }
    served_output *const out = in_place ? (served_output *)(void *)request.frames[read] : result.frames[written];
    const uint32_t start = cycles_now();
    const size_t made = served_many(request.frames[read], out, count - read);
    result.process_cycles = cycles_since(start);
    memmove(result.frames[written], out, made * sizeof result.frames[0]);
    return written + made;
}

/* Fill the state with junk, so that anything that init or prime forgets shows. */
static void spoil(void)
{
    memset(&served_memory, JUNK, sizeof served_memory);
}

int main(void)
{
    static const uint32_t identity = SERVED_IDENTITY;
    static const uint32_t description[] = {COUNTS_MICROSECONDS, SERVED_INPUT_FRAMES, SERVED_MACROS};
    const size_t request_head = sizeof request.command + sizeof request.stepped;
    const size_t result_head = 3 * sizeof(uint32_t);
    bool started = false;

    board_open();
    cycles_start();
    reading_cycles = cycles_since(cycles_now());

    for (;;) {
        const size_t size = link_receive(&request, sizeof request);
        const uint16_t command = request.command;
        if (size < request_head || (command != RESTART && !started)) {
            link_reply(&result, 0); /* the board was reset, and has lost the filter's state */
            continue;
        }
        switch (command) {
        case RESTART:
            spoil();
            served_restart();
            started = true;
            link_reply(&identity, sizeof identity);
            break;
        case PRIME:
            spoil();
            served_start_from(request.frames[0]);
            link_reply(&identity, sizeof identity);
            break;
        case TUNE:
            served_turn(request.stepped, request.setting);
            link_reply(&identity, sizeof identity);
            break;
        case DESCRIBE:
            link_reply(description, sizeof description);
            break;
        case RUN:
        case RUN_IN_PLACE: {
            const size_t written = run((size - request_head) / sizeof request.frames[0], command == RUN_IN_PLACE);
            link_reply(&result, result_head + written * sizeof result.frames[0]);
            break;
        }
        default:
            link_reply(&result, 0);
        }
    }
}
