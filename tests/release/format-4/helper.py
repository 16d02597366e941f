def in_order(n):
    return list(range(n))
