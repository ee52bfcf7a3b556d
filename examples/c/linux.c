/* The port to Linux: the driver's I2C call as I2C_RDWR on /dev/i2c-1. */
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "panel.h"

static int bus;

int i2c_transfer(uint8_t address, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted)
{
    struct i2c_msg messages[] = {
        {.addr = address, .len = sent, .buf = (uint8_t *)out},
        {.addr = address, .flags = I2C_M_RD, .len = wanted, .buf = in},
    };
    struct i2c_rdwr_ioctl_data transfer = {messages, wanted ? 2 : 1};

    return ioctl(bus, I2C_RDWR, &transfer) < 0;
}

void delay_ms(unsigned ms)
{
    usleep(1000 * ms);
}

int main(void)
{
    if ((bus = open("/dev/i2c-1", O_RDWR)) < 0) {
        perror("/dev/i2c-1");
        return 1;
    }
    return !panel_store_vcom(0x208);
}
