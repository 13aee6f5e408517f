"""The self-test, with which an owner confirms that their unit and its device file agree."""
