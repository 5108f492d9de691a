class InputError(ValueError):
    """A fault in a study, its data or the options. The message gives the place and the cause."""

    __module__ = "lifehedge"


class StudyWarning(UserWarning):
    """Something that may make a result differ from what its study meant."""

    __module__ = "lifehedge"
