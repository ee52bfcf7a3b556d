/* The registers of the PM100, a power chip that was made up for this example. */
#pragma once

#define PM100_I2C_ADDR          0x34
#define PM100_ID                0x12

#define PM100_REG_ID            0x00
#define PM100_REG_STATUS        0x01
#define PM100_REG_RAILS         0x12
#define PM100_REG_BUCK_VOUT     0x13
#define PM100_REG_CHARGE        0x33

#define PM100_STATUS_VBUS       BIT(7)
#define PM100_STATUS_HOT        BIT(0)
#define PM100_RAILS_LDO         BIT(1)
#define PM100_RAILS_BUCK        BIT(0)
#define PM100_CHARGE_ENABLE     BIT(7)
#define PM100_CHARGE_STEP_MASK  GENMASK(3, 0)
