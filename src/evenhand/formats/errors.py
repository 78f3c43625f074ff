"""The error for a fault that lies in one cell of a table."""

from evenhand.errors import InputError


class CellError(InputError):
    """A cell cannot be used. `row` and `column` count from 0 in the file's own grid, empty lines included."""

    def __init__(self, message: str, row: int, column: int) -> None:
        super().__init__(message)
        self.row = row
        self.column = column

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.row, self.column)
