"""Recordings too long for memory. docs/long-recordings.md says what a user sees of this.

A file's `parts` are written to `columns` on disk, where `tidying` puts them in order. That is kept in the `cache`.
`resampling` puts any window of them on the even clock when Dask asks for it, so a gap is neither stored nor held.
"""
