import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from rclpy.node import Node

from fixedsense_ros._model.errors import InputError
from fixedsense_ros._ros.runtime import declare


@pytest.fixture
def node(graph):
    given = ["whole:=5", "none:=[]", "word:=fast", "nan:=.nan", "yes:=true", "text:='1e3'"]
    arguments = ["--ros-args", *(word for rule in given for word in ("-p", rule))]
    node = Node("subject", context=graph.context, cli_args=arguments)
    yield node
    node.destroy_node()


def test_parameters_are_taken_as_people_write_them(node):
    assert repr(declare(node, "whole", 1.0, "a speed", low=0, high=9)) == "5.0"
    assert declare(node, "none", ["x"], "patterns") == []
    assert declare(node, "text", 1.0, "a radius") == 1000.0
    assert declare(node, "unset", None, "an angle", kind=float) is None
    descriptor = node.describe_parameter("whole")
    assert (descriptor.description, descriptor.floating_point_range[0].to_value) == ("a speed", 9)


def test_a_bad_parameter_is_refused_with_what_it_must_be(node):
    for name, default, limits, words in [
        ("whole", 1.0, {"high": 4}, "at most 4"),
        ("word", 1.0, {}, "a number"),
        ("yes", 1.0, {}, "a number"),
        ("nan", 1.0, {"low": 0}, "at least 0"),
        ("word", "a", {"choices": ("a", "b")}, "one of a, b"),
    ]:
        with pytest.raises(InputError, match=f"{name} is .* must be {words}"):
            declare(node, name, default, "", **limits)
