"""A run's report and its figures. Only this package and `studies` use Matplotlib."""

from ..released import forward_names

forward_names(__name__)
