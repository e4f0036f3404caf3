/* The core's own timer. Every Cortex-M here has it but the nRF51. */
#pragma once

#include "shiftfir_board.h"

#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)

enum { SYST_ENABLE = 1 << 0, SYST_INTERRUPT = 1 << 1, SYST_CORE_CLOCK = 1 << 2 };

/* A program that sets SYST_INTERRUPT defines this. */
void systick_handler(void);
