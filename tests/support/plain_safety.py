"""Safety once more, by a plain search of the graph. It shares no code with the product."""

LEVELS = ["QM", "A", "B", "C", "D"]


def failures(instance):
    """By kind and name, the ECUs and the bus that each takes."""
    found = {("ecu", ecu["name"]): ({ecu["name"]}, None) for ecu in instance["ecus"]}
    found |= {("bus", bus["name"]): (set(), bus["name"]) for bus in instance.get("buses", ())}
    for domain in (domain for ecu in instance["ecus"] for domain in ecu.get("domains", ())):
        members = {ecu["name"] for ecu in instance["ecus"] if domain in ecu.get("domains", ())}
        found["domain", domain] = members, None
    return found


def reaches(instance, source, target, lost_ecus, lost_bus):
    if source in lost_ecus or target in lost_ecus:
        return False
    stated = ({x["from"], x["to"]} for x in instance.get("connections", ()))
    if source == target or {source, target} in stated:
        return True
    closed = lost_ecus | {ecu["name"] for ecu in instance["ecus"] if ecu.get("forwards") is False}
    seen = [source]
    for ecu in seen:
        for bus in instance.get("buses", ()):
            if (
                ecu in bus["ecus"]
                and bus["name"] != lost_bus
                and (ecu == source or ecu not in closed)
            ):
                seen += [other for other in bus["ecus"] if other not in seen]
    return target in seen


def fatal_failures(instance, deployment):
    def ends(channel):
        links = [
            (x["from"], x["to"]) for x in instance["links"] if {x["from"], x["to"]} <= {*channel}
        ]
        pairs = [*zip(channel, channel, strict=True), *links]
        return {(deployment[a], deployment[b]) for a, b in pairs}

    def fatal(function):
        channels = list(map(ends, function["channels"]))
        return [
            failure
            for failure, lost in failures(instance).items()
            if failure[0] in function.get("survives", failure)
            and not any(all(reaches(instance, *pair, *lost) for pair in each) for each in channels)
        ]

    return {function["name"]: fatal(function) for function in instance.get("functions", ())}


def variety(instance, deployment, attribute, ecu):
    guests = [x for x in instance["components"] if deployment[x["name"]] == ecu]
    values = {
        ({"asil": x.get("asil", "QM")} | x.get("attributes", {})).get(attribute) for x in guests
    }
    return len(values - {None})


def is_safe(instance, deployment):
    level = {ecu["name"]: LEVELS.index(ecu.get("asil", "QM")) for ecu in instance["ecus"]}
    needs = ((LEVELS.index(x.get("asil", "QM")), x["name"]) for x in instance["components"])
    return (
        all(needed <= level[deployment[name]] for needed, name in needs)
        and all(
            variety(instance, deployment, rule["attribute"], ecu) <= rule["at_most"]
            for rule in instance.get("mixing", ())
            for ecu in rule.get("ecus", level)
        )
        and not any(fatal_failures(instance, deployment).values())
    )
