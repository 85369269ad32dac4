"""Private: what ports and files share, where they carry text: lines, columns and clocks."""
