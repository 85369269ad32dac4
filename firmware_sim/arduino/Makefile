# Builds the sketch without the Arduino IDE, from Debian's gcc-avr, avr-libc and arduino-core-avr.

# FEET=LL builds it for one foot's board, in build/LL.
BUILD ?= build$(FEET:%=/%)
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
CORE := $(ARDUINO)/cores/arduino
CORE_FILES := main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp WString.cpp abi.cpp \
	hooks.c wiring.c wiring_analog.c wiring_digital.c
# Debian's core uses DECIMAL_DIG, which its avr-gcc defines only for C.
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -DDECIMAL_DIG=__DECIMAL_DIG__ -Os \
	-ffunction-sections -fdata-sections -I$(CORE) -I$(ARDUINO)/variants/standard
CXX_FLAGS := $(FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics

$(BUILD)/insole.hex: $(BUILD)/insole.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/insole.elf: $(BUILD)/insole.o $(CORE_FILES:%=$(BUILD)/%.o)
	avr-gcc $(FLAGS) -Wl,--gc-sections $^ -o $@

$(BUILD)/insole.o: insole/insole.ino | $(BUILD)
	avr-g++ $(CXX_FLAGS) -Wall -Wextra -Werror $(FEET:%=-DFEET='"%"') -include Arduino.h -x c++ -c $< -o $@

$(BUILD)/%.cpp.o: $(CORE)/%.cpp | $(BUILD)
	avr-g++ $(CXX_FLAGS) -c $< -o $@

$(BUILD)/%.c.o: $(CORE)/%.c | $(BUILD)
	avr-gcc $(FLAGS) -c $< -o $@

# Needs libsimavr-dev and libelf-dev.
$(BUILD)/bench: bench.c | $(BUILD)
	$(CC) -O2 -Wall -Wextra -isystem /usr/include/simavr $< -lsimavr -lelf -o $@

$(BUILD):
	mkdir -p $@
