"""Reads a port line by line, and does nothing else."""

import contextlib
import sys

import serial

if __name__ == "__main__":
    with serial.Serial(sys.argv[1], 115200) as port, contextlib.suppress(serial.SerialException):
        while True:
            port.readline()
