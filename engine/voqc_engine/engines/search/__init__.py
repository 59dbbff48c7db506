"""The two searching engines, `walk` and `saturate`."""
