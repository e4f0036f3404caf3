/* A gyro filter that is tuned while it runs. Type a cutoff in hertz and press Enter; 0 ends the program.
 * Each line runs one second, in which the motor speeds up from 100 to 500 Hz and the notch follows it at every sample.
 * read_gyro stands in for the hardware: a stick movement at 40 Hz, under motor vibration five times as large. */
#include "gyro.h"
#include "meter.h"

enum { STICK_HERTZ = 40, SLOWEST_MILLIHERTZ = 100000, MILLIHERTZ_A_SAMPLE = 100 };

/* Of amplitude 1000, for a phase in 2^-32 of a turn: Bhaskara's approximation. */
static int32_t sine(uint32_t phase)
{
    const int32_t angle = (int32_t)(phase >> 21 & 1023u), arch = angle * (1024 - angle);
    const int32_t height = 4000 * (arch >> 4) / ((1310720 - arch) >> 4);
    return phase >> 31 ? -height : height;
}

static int16_t read_gyro(uint32_t motor_step)
{
    static uint32_t stick_phase, motor_phase;
    stick_phase += GYRO_SMOOTH_STEP(STICK_HERTZ);
    motor_phase += motor_step;
    return (int16_t)(sine(stick_phase) + 5 * sine(motor_phase));
}

static uint32_t read_number(void)
{
    uint32_t number = 0;
    for (uint8_t typed = board_read(); typed != '\r' && typed != '\n'; typed = board_read()) {
        board_write(typed);
        if (typed >= '0' && typed <= '9' && number < GYRO_SAMPLE_RATE / 20)
            number = 10 * number + (typed - '0');
    }
    print_text("\r\n");
    return number;
}

int main(void)
{
    static gyro_t filter;

    board_open();
    gyro_init(&filter);
    for (;;) {
        print_text("cutoff, Hz? ");
        const uint32_t cutoff = read_number();
        if (cutoff == 0)
            return 0;
        gyro_smooth_tune(&filter, GYRO_SMOOTH_STEP(cutoff));

        meter_t meter = {0};
        for (uint32_t now = 0; now < GYRO_SAMPLE_RATE; now++) {
            const uint32_t millihertz = SLOWEST_MILLIHERTZ + MILLIHERTZ_A_SAMPLE * now;
            const uint32_t motor_step = GYRO_MOTOR_STEP_MILLIHERTZ(millihertz);
            gyro_motor_tune(&filter, motor_step);
            const int16_t rate = gyro_step(&filter, read_gyro(motor_step));
            if (now >= GYRO_SAMPLE_RATE / 4)
                meter_add(&meter, &rate, 1);
        }
        meter_print(&meter);
    }
}
