"""Devices, parameters, value scales and patches, as the device files declare them."""
