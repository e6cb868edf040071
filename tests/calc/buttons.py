"""Presses the menu's buttons in Calc."""


def press(office, action):
    return office.dispatch(f"org.xlpricer:{action}")


def checks_of(office, pressed):
    """Two ways to press a button and see that it worked. Each adds its action to `pressed`."""

    def changes(action, name):
        before = office.get(name)
        pressed.add(action)
        message = press(office, action)
        assert office.get(name) != before, message

    def says(action, words):
        pressed.add(action)
        assert words in press(office, action)

    return changes, says
