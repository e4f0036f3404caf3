#include "link.h"

#include <stdbool.h>

#include "shiftfir_board.h"

enum { START = 0xC0, ESCAPE = 0xDB, ESCAPED_START = 0xDC, ESCAPED_ESCAPE = 0xDD };

struct header {
    uint32_t size, sequence;
};

static struct {
    uint32_t request_checksum;
    struct header header;
    const void *payload;
} reply;

static uint32_t crc32(uint32_t crc, const void *data, size_t size)
{
    crc = ~crc;
    for (const uint8_t *byte = data; size--; byte++) {
        crc ^= *byte;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1u ? 0xEDB88320u : 0u);
    }
    return ~crc;
}

static uint32_t checksum_of(const struct header *header, const void *payload)
{
    return crc32(crc32(0, header, sizeof *header), payload, header->size);
}

/* False if a new frame starts first. */
static bool read_escaped(void *data, size_t size)
{
    for (uint8_t *byte = data; size--; byte++) {
        uint8_t code = board_read();
        const bool escaped = code == ESCAPE;
        if (escaped)
            code = board_read();
        if (code == START)
            return false;
        *byte = !escaped ? code : code == ESCAPED_START ? START : ESCAPE;
    }
    return true;
}

static void write_escaped(const void *data, size_t size)
{
    for (const uint8_t *byte = data; size--; byte++) {
        if (*byte == START || *byte == ESCAPE) {
            board_write(ESCAPE);
            board_write(*byte == START ? ESCAPED_START : ESCAPED_ESCAPE);
        } else {
            board_write(*byte);
        }
    }
}

/* Wait for a frame that is whole and fits, and return the checksum that it carries. */
static uint32_t read_frame(struct header *header, void *payload, size_t capacity)
{
    uint32_t checksum;
    bool started = false;
    for (;;) {
        while (!started)
            started = board_read() == START;
        if (!read_escaped(header, sizeof *header))
            continue;
        if (header->size > capacity)
            started = false;
        else if (read_escaped(payload, header->size) && read_escaped(&checksum, sizeof checksum))
            return checksum;
    }
}

size_t link_receive(void *payload, size_t capacity)
{
    for (;;) {
        struct header header;
        const uint32_t checksum = read_frame(&header, payload, capacity);
        if (checksum != checksum_of(&header, payload))
            continue;
        if (reply.payload && ~header.sequence == reply.header.sequence && checksum == reply.request_checksum) {
            link_reply(reply.payload, reply.header.size);
            continue;
        }
        reply.request_checksum = checksum;
        reply.header.sequence = ~header.sequence;
        return header.size;
    }
}

void link_reply(const void *payload, size_t size)
{
    reply.payload = payload;
    reply.header.size = size;
    const uint32_t checksum = checksum_of(&reply.header, payload);
    board_write(START);
    write_escaped(&reply.header, sizeof reply.header);
    write_escaped(payload, size);
    write_escaped(&checksum, sizeof checksum);
}
