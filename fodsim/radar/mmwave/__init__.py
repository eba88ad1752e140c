"""The mmWave radars of Texas Instruments (TI): their `.cfg` files and their boards."""
