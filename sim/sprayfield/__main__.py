import gc
import sys

from sprayfield.installation import missing_package


def main() -> None:
    gc.set_threshold(200_000)  # imports make lasting objects, which are not worth searching often
    try:
        from sprayfield import cli

        cli.main()
    except ModuleNotFoundError as error:
        print(f"error: {missing_package(error)}", file=sys.stderr)
        sys.exit(3)
    finally:
        gc.freeze()  # or Python would search every module for garbage as it exits


if __name__ == "__main__":
    main()
