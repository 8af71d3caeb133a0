"""movelab's own netCDF files. docs/saving.md specifies the format, and every version of it must open for ever."""
