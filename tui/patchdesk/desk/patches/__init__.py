"""Choosing another patch: loading, selecting, auditioning, slot names and scenes."""
