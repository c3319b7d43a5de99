"""The public codes and graph functions. They check a call, and hand it to a back end."""
