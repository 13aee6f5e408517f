"""Keeps the desk and the instrument in step: sending edits and patches, reading, and following the panel."""
