"""The bundled rule files and schedules."""
