"""rtl-gen schema"""

import json
from argparse import Namespace

from ..spec.schema import schema


def run(args: Namespace) -> None:
    print(json.dumps(schema(), indent=1))
