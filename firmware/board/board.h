/* The short name. Projects for the Arduino framework leave it out, as it would hide STM32duino's own <board.h>. */
#include "shiftfir_board.h"
